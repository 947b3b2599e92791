// Draws a graph of locks. Pointing at a lock, or moving the focus to it, brings out its edges.

const NAME_LENGTH_LIMIT = 32;
const CHARACTER_WIDTH = 7.6;

/** @param {string} id */
function arrowhead(id) {
    return svg('marker', {
        id,
        viewBox: '0 0 10 10',
        refX: 9,
        refY: 5,
        markerWidth: 10,
        markerHeight: 10,
        markerUnits: 'userSpaceOnUse',
        orient: 'auto'
    },
               svg('path', {d: 'M0,1 L10,5 L0,9 z'}));
}

/**
 * @param {Box} box
 * @param {string} name
 * @param {boolean} onCycle
 */
function drawNode(box, name, onCycle) {
    return svg(
        'g', {
            class: onCycle ? 'node cycle' : 'node',
            tabindex: 0,
            transform: `translate(${box.x},${box.y})`
        },
        svg('title', {}, name),
        svg('rect',
            {x: -box.width / 2, y: -NODE_HEIGHT / 2, width: box.width, height: NODE_HEIGHT, rx: 7}),
        svg('text', {}, shortened(name, NAME_LENGTH_LIMIT)));
}

/**
 * @param {LockEdge[]} edges one or more
 * @param {(lock: number) => string} nameOf
 */
function drawGraph(edges, nameOf) {
    /** @type {Map<number, Box>} */
    const boxes = new Map();
    /** @param {number} lock */
    const boxOf = lock => {
        const width = 24 + CHARACTER_WIDTH * Math.min(nameOf(lock).length, NAME_LENGTH_LIMIT);
        const box = boxes.get(lock) || {width, next: [], previous: [], layer: -1, x: 0, y: 0};
        boxes.set(lock, box);
        return box;
    };
    for (const {from, to} of edges) {
        boxOf(from).next.push(boxOf(to));
        boxOf(to).previous.push(boxOf(from));
    }
    const {width, height} = layOut([...boxes.values()]);

    const paths = edges.map(
        edge =>
            svg('path', {
                class: edge.cycle ? 'edge cycle' : 'edge',
                d: edgePath(boxOf(edge.from), boxOf(edge.to))
            },
                svg('title', {},
                    `${nameOf(edge.from)}, then ${nameOf(edge.to)} at ${placeName(edge.site)}`)));
    const drawing = svg('svg', {
        class: 'graph',
        width,
        height,
        viewBox: `0 0 ${width} ${height}`,
        role: 'group',
        'aria-label': 'Lock graph'
    },
                        svg('defs', {}, arrowhead('arrow'), arrowhead('cycle-arrow')), paths);

    for (const [lock, box] of boxes) {
        /** @param {LockEdge} edge */
        const touches = edge => edge.from === lock || edge.to === lock;
        /** @param {boolean} on */
        const bringOut = on => {
            drawing.classList.toggle('dimmed', on);
            edges.forEach((edge, index) =>
                              paths[index].classList.toggle('near', on && touches(edge)));
        };
        const node = drawNode(box, nameOf(lock), edges.some(edge => edge.cycle && touches(edge)));
        ['pointerenter', 'focus'].forEach(type =>
                                              node.addEventListener(type, () => bringOut(true)));
        ['pointerleave', 'blur'].forEach(type =>
                                             node.addEventListener(type, () => bringOut(false)));
        drawing.append(node);
    }
    return drawing;
}

/**
 * Splits the edges into groups that share no lock.
 * @param {LockEdge[]} edges
 */
function connectedParts(edges) {
    /** @type {Map<number, number>} */
    const leaders = new Map();
    /** @type {(lock: number) => number} */
    const leaderOf = lock => leaders.has(lock) ? leaderOf(Number(leaders.get(lock))) : lock;
    for (const {from, to} of edges) {
        if (leaderOf(from) !== leaderOf(to)) leaders.set(leaderOf(to), leaderOf(from));
    }
    /** @type {Map<number, LockEdge[]>} */
    const parts = new Map();
    edges.forEach(edge => addTo(parts, leaderOf(edge.from), edge));
    return [...parts.values()];
}

/**
 * @param {LockEdge[]} edges
 * @param {(lock: number) => string} nameOf
 */
function drawGraphs(edges, nameOf) {
    return html('div', 'card scrolls graphs',
                connectedParts(edges).map(part => drawGraph(part, nameOf)));
}

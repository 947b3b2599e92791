// Draws a graph of locks. Pointing at a lock, or moving the focus to it, brings out its edges.

const NAME_LENGTH_LIMIT = 32;
const CHARACTER_WIDTH = 7.6;

/**
 * @template Key
 * @typedef {{from: Key, to: Key, cycle: boolean, excerpt: Excerpt}} Edge
 */

/** The heads of all arrows of the page. */
function arrowheads() {
    const marker = {
        viewBox: '0 0 10 10',
        refX: 9,
        refY: 5,
        markerWidth: 10,
        markerHeight: 10,
        markerUnits: 'userSpaceOnUse',
        orient: 'auto'
    };
    /** @param {string} id */
    const head = id => svg('marker', {id, ...marker}, svg('path', {d: 'M0,1 L10,5 L0,9 z'}));
    return svg('svg', {class: 'unseen', 'aria-hidden': 'true'}, head('arrow'), head('cycle-arrow'));
}

/** @param {string} name */
function nodeWidth(name) {
    return 24 + CHARACTER_WIDTH * Math.min(name.length, NAME_LENGTH_LIMIT);
}

/**
 * @param {{x: number, y: number, width: number}} box
 * @param {string} name
 * @param {boolean} onCycle
 */
function drawNode(box, name, onCycle) {
    return svg(
        'g', {class: onCycle ? 'node cycle' : 'node', transform: `translate(${box.x},${box.y})`},
        svg('title', {}, name),
        svg('rect',
            {x: -box.width / 2, y: -NODE_HEIGHT / 2, width: box.width, height: NODE_HEIGHT, rx: 7}),
        svg('text', {}, shortened(name, NAME_LENGTH_LIMIT)));
}

/**
 * An arrow that shows its source when it is clicked or gets the focus.
 * @param {string} path
 * @param {boolean} onCycle
 * @param {Excerpt} excerpt
 * @param {SourcePanel} panel
 */
function drawEdge(path, onCycle, excerpt, panel) {
    const edge =
        svg('g', {class: onCycle ? 'edge cycle' : 'edge', tabindex: 0, role: 'button'},
            svg('title', {}, `${plain(excerpt.words)} at ${placeName(excerpt.site)}`),
            svg('path', {class: 'reach', d: path}), svg('path', {class: 'shaft', d: path}));
    for (const type of ['click', 'focus'])
        edge.addEventListener(type, () => panel.show(edge, excerpt));
    return edge;
}

/**
 * @template Key
 * @param {Edge<Key>[]} edges one or more
 * @param {(node: Key) => string} nameOf
 * @param {SourcePanel} panel
 */
function drawGraph(edges, nameOf, panel) {
    /** @type {Map<Key, Box>} */
    const boxes = new Map();
    /** @param {Key} node */
    const boxOf = node => {
        const width = nodeWidth(nameOf(node));
        const box = boxes.get(node) || {width, next: [], previous: [], layer: -1, x: 0, y: 0};
        boxes.set(node, box);
        return box;
    };
    for (const {from, to} of edges) {
        boxOf(from).next.push(boxOf(to));
        boxOf(to).previous.push(boxOf(from));
    }
    const {width, height} = layOut([...boxes.values()]);
    const arrows = edges.map(({from, to, cycle, excerpt}) =>
                                 drawEdge(edgePath(boxOf(from), boxOf(to)), cycle, excerpt, panel));
    const drawing = svg(
        'svg', {class: 'graph', width, height, viewBox: `0 0 ${width} ${height}`, role: 'group'},
        arrows);

    for (const [node, box] of boxes) {
        /** @param {Edge<Key>} edge */
        const touches = edge => edge.from === node || edge.to === node;
        /** @param {boolean} on */
        const bringOut = on => {
            drawing.classList.toggle('dimmed', on);
            edges.forEach((edge, index) =>
                              arrows[index].classList.toggle('near', on && touches(edge)));
        };
        const drawn = drawNode(box, nameOf(node), edges.some(edge => edge.cycle && touches(edge)));
        drawn.tabIndex = 0;
        for (const type of ['pointerenter', 'focus'])
            drawn.addEventListener(type, () => bringOut(true));
        for (const type of ['pointerleave', 'blur'])
            drawn.addEventListener(type, () => bringOut(false));
        drawing.append(drawn);
    }
    return drawing;
}

/**
 * Splits the edges into groups that share no node.
 * @template Key
 * @param {Edge<Key>[]} edges
 */
function connectedParts(edges) {
    /** @type {Map<Key, Key>} */
    const leaders = new Map();
    /** @type {(node: Key) => Key} */
    const leaderOf = node => {
        const leader = leaders.get(node);
        return leader === undefined ? node : leaderOf(leader);
    };
    for (const {from, to} of edges) {
        if (leaderOf(from) !== leaderOf(to)) leaders.set(leaderOf(to), leaderOf(from));
    }
    /** @type {Map<Key, Edge<Key>[]>} */
    const parts = new Map();
    edges.forEach(edge => addTo(parts, leaderOf(edge.from), edge));
    return [...parts.values()];
}

/**
 * @template Key
 * @param {Edge<Key>[]} edges
 * @param {(node: Key) => string} nameOf
 * @param {SourcePanel} panel
 */
function drawGraphs(edges, nameOf, panel) {
    return html('div', 'scrolls graphs',
                connectedParts(edges).map(part => drawGraph(part, nameOf, panel)));
}

// Lays out a directed graph in layers, so that edges point down unless they close a cycle.

const NODE_HEIGHT = 30;
const LAYER_GAP = 62;
const NODE_GAP = 22;
const GRAPH_MARGIN = 40;
const LAYER_WIDTH_LIMIT = 820;

/**
 * @typedef {{width: number, next: Box[], previous: Box[], layer: number, x: number, y: number}}
 * Box
 */

/**
 * Depth first; reversed, the order in which nodes finish has every edge but a cycle's last going
 * forwards.
 * @param {Box[]} boxes
 */
function forwardOrder(boxes) {
    /** @type {Box[]} */
    const finished = [];
    const seen = new Set();
    /** @param {Box} box */
    const visit = box => {
        if (seen.has(box)) return;
        seen.add(box);
        box.next.forEach(visit);
        finished.push(box);
    };
    boxes.filter(box => box.previous.length === 0).forEach(visit);
    boxes.forEach(visit);
    return finished.reverse();
}

/** @param {Box[]} boxes */
function rowWidth(boxes) {
    return boxes.reduce((sum, box) => sum + box.width + NODE_GAP, -NODE_GAP);
}

/**
 * Each node goes below all that lead to it, in the first layer with room.
 * @param {Box[]} boxes
 */
function assignLayers(boxes) {
    /** @type {Box[][]} */
    const layers = [];
    for (const box of forwardOrder(boxes)) {
        let layer = Math.max(-1, ...box.previous.map(above => above.layer)) + 1;
        while (layers[layer] && rowWidth([...layers[layer], box]) > LAYER_WIDTH_LIMIT) layer++;
        box.layer = layer;
        (layers[layer] = layers[layer] || []).push(box);
    }
    return layers;
}

/**
 * Sets the centre of each box, near those that lead to it, and returns the size of the whole.
 * @param {Box[]} boxes with a layer of -1
 */
function layOut(boxes) {
    const layers = assignLayers(boxes);
    const width = Math.max(...layers.map(rowWidth));
    layers.forEach((row, layer) => {
        for (const box of row) {
            const above = box.previous.filter(other => other.layer < layer);
            const total = above.reduce((sum, other) => sum + other.x, 0);
            const middle = GRAPH_MARGIN + (width - rowWidth(row) + box.width) / 2;
            box.x = above.length > 0 ? total / above.length : middle;
        }
        row.sort((left, right) => left.x - right.x);
        let free = 0;
        row.forEach((box, index) => {
            const latest = width - rowWidth(row.slice(index));
            const start = Math.max(free, Math.min(box.x - GRAPH_MARGIN - box.width / 2, latest));
            box.x = GRAPH_MARGIN + start + box.width / 2;
            box.y = GRAPH_MARGIN + layer * (NODE_HEIGHT + LAYER_GAP);
            free = start + box.width + NODE_GAP;
        });
    });
    return {
        width: width + 2 * GRAPH_MARGIN + sweep(layers.length - 1),
        height: 2 * GRAPH_MARGIN + (layers.length - 1) * (NODE_HEIGHT + LAYER_GAP),
    };
}

/**
 * How far an edge that spans these layers swings out, to pass those between.
 * @param {number} layers
 */
function sweep(layers) {
    return 20 + 34 * Math.sqrt(layers);
}

/**
 * An edge as an SVG path. One to the next layer goes straight down; the others leave by the side.
 * @param {Box} from
 * @param {Box} to
 */
function edgePath(from, to) {
    const span = to.layer - from.layer;
    if (span === 1) {
        const [top, bottom] = [from.y + NODE_HEIGHT / 2, to.y - NODE_HEIGHT / 2];
        const middle = (top + bottom) / 2;
        return `M${from.x},${top} C${from.x},${middle} ${to.x},${middle} ${to.x},${bottom}`;
    }
    const side = span > 1 ? -1 : 1;
    const [start, end] = [from, to].map(box => box.x + side * box.width / 2);
    const outside = side > 0 ? Math.max(start, end) + sweep(-span) :
                               Math.max(-8, Math.min(start, end) - sweep(span));
    const spread = span === 0 ? 10 : 0;
    return `M${start},${from.y + spread} C${outside},${from.y + 2 * spread} ` +
        `${outside},${to.y - 2 * spread} ${end},${to.y - spread}`;
}

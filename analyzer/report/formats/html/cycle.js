// The picture of a deadlock: who waits for whom.

const RING_LIMIT = 10;
const ARC_POINTS = 64;
const LABEL_LENGTH_LIMIT = 24;

/** @param {Side} side */
function awaitedBy(side) {
    if (side.lock) return plain(side.lock.label);
    return side.joins ? `the end of ${plain(side.joins.label)}` :
                        plain(side.action).replace(/^waits (for|on|at) /, '');
}

/**
 * @param {Side} side
 * @param {Side} [before] waits for what this side holds
 * @returns {Excerpt}
 */
function excerptOf(side, before) {
    const wanted = before && before.lock && before.lock.label;
    const hold = side.held.find(({lock}) => lock.label === wanted);
    const holding = hold ? ` holds ${heldLock(hold)} and` : '';
    return {...side, words: `${capitalised(side.thread.label)}${holding} ${side.action}`};
}

/** An ellipse around the origin with evenly spread nodes, the first on the left. */
class Ring {
    /** @param {string[]} names */
    constructor(names) {
        const widest = Math.max(...names.map(nodeWidth));
        this.count = names.length;
        this.across = Math.max(40 + widest / 2, names.length * (widest + 70) / 7) + 30;
        this.down = Math.max(45, 24 * names.length);
        this.boxes = names.map((name, index) => ({...this.at(index), width: nodeWidth(name)}));
    }

    /** @param {number} place a node's index, or between two */
    at(place) {
        const angle = 2 * Math.PI * place / this.count;
        return {x: -this.across * Math.cos(angle), y: -this.down * Math.sin(angle)};
    }

    /** @param {number} index the arc leads from that node to the next, and touches neither */
    arc(index) {
        const ends = [index, index + 1].map(end => this.boxes[end % this.count]);
        const points = Array.from({length: ARC_POINTS}, (_, n) => this.at(index + n / ARC_POINTS));
        const free =
            points.filter(({x, y}) => ends.every(box => Math.abs(x - box.x) > box.width / 2 + 2 ||
                                                     Math.abs(y - box.y) > NODE_HEIGHT / 2 + 2));
        return free.map(({x, y}, n) => `${n ? 'L' : 'M'}${x.toFixed(1)},${y.toFixed(1)}`).join('');
    }

    /**
     * Two lines outside the middle of an arc.
     * @param {number} index
     * @param {string[]} lines
     */
    label(index, lines) {
        const {x, y} = this.at(index + 0.5);
        const [outX, outY] = [x / this.across, y / this.down];
        const anchor = Math.abs(outX) < 0.2 ? 'middle' : outX > 0 ? 'start' : 'end';
        return lines.map((line, row) => svg('text', {
                             class: row ? 'place' : 'thread',
                             x: x + 14 * outX,
                             y: y + 24 * outY + 15 * row - 3,
                             'text-anchor': anchor,
                         },
                                            shortened(line, LABEL_LENGTH_LIMIT)));
    }
}

/**
 * Each arrow is a thread: from what it keeps from the one before, to what it waits for.
 * @param {Side[]} sides each waits for the next
 * @param {Map<string, number>} colours
 * @param {SourcePanel} panel
 */
function drawRing(sides, colours, panel) {
    const shown = sides.slice(0, RING_LIMIT);
    const before = [sides[sides.length - 1], ...sides];
    const isCut = shown.length < sides.length;
    const names = before.slice(0, shown.length + Number(isCut)).map(awaitedBy);
    const ring = new Ring(names);
    const edges = shown.map((side, index) => {
        const label = ring.label(index, [plain(side.thread.label), placeName(side.site, true)]);
        const edge = drawEdge(ring.arc(index), true, excerptOf(side, before[index]), panel);
        return fill(edge, {'data-thread': colours.get(side.thread.label)}, label);
    });
    const rest = isCut &&
        svg('g', {class: 'edge rest'}, svg('path', {class: 'shaft', d: ring.arc(shown.length)}),
            ring.label(shown.length, [counted(sides.length - shown.length, 'more thread')]));
    const widest = Math.max(...ring.boxes.map(box => box.width / 2));
    const labelWidth = names.length === 2 ? 0 : CHARACTER_WIDTH * LABEL_LENGTH_LIMIT * 0.8;
    const [right, bottom] = [ring.across + Math.max(widest + 10, labelWidth), ring.down + 48];
    return svg('svg', {
        class: 'graph ring',
        width: 2 * right,
        viewBox: `${- right} ${- bottom} ${2 * right} ${2 * bottom}`,
        role: 'group',
        'aria-label': 'The cycle'
    },
               edges, rest, ring.boxes.map((box, index) => drawNode(box, names[index], true)));
}

/**
 * Where the waits form no cycle: an arrow leads from each thread to what it waits for, and from a
 * lock to its holder.
 * @param {Side[]} sides
 * @param {SourcePanel} panel
 */
function drawStandstill(sides, panel) {
    const shown = sides.slice(0, RING_LIMIT);
    const waits = shown.map(side => ({
                                from: plain(side.thread.label),
                                to: side.joins ? plain(side.joins.label) : awaitedBy(side),
                                cycle: false,
                                excerpt: excerptOf(side),
                            }));
    const holds = shown.flatMap(({thread, held}) => held.map(hold => {
        const {site, text} = hold.taken;
        const words = `${capitalised(thread.label)} took ${heldLock(hold)}`;
        const source = text ? [{line: Number(site.line), text}] : [];
        const [from, to] = [plain(hold.lock.label), plain(thread.label)];
        return {from, to, cycle: false, excerpt: {words, site, source}};
    }));
    const awaited = holds.filter(hold => waits.some(wait => wait.to === hold.from));
    return drawGraphs([...waits, ...awaited], name => name, panel);
}

/**
 * @param {Instance} instance
 * @param {Map<string, number>} colours
 */
function deadlockPicture(instance, colours) {
    const isStandstill = instance.standstill || instance.sides.some(side => side.waits_too);
    const sides = instance.sides.filter(isWaiting);
    if (!isCycle(instance) || sides.length === 0) return false;
    const panel = new SourcePanel();
    const picture = isStandstill ? drawStandstill(sides, panel) :
                                   html('div', 'scrolls graphs', drawRing(sides, colours, panel));
    return html('figure', 'card picture', picture, panel.element);
}

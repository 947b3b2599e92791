// The report, and how every view names places in the code and findings.

const dataElement = /** @type {HTMLElement} */ (document.getElementById('data'));
/** @type {{root: string, kinds: Record<string, Kind>, report: SnarlReport}} */
const data = JSON.parse(String(dataElement.textContent));
const report = data.report;
const repositoryRoot = `${data.root}/`;

/** @param {string} path */
function fileName(path) {
    return path.slice(path.lastIndexOf('/') + 1);
}

/** @param {string|undefined} path */
function shortPath(path) {
    const whole = String(path || '');
    return whole.startsWith(repositoryRoot) ? whole.slice(repositoryRoot.length) : whole;
}

/**
 * @param {Frame} frame
 * @param {boolean} brief without directory and column
 */
function placeName(frame, brief = false) {
    if (frame.file) {
        const path = shortPath(frame.file);
        const parts = brief ? [fileName(path), frame.line] : [path, frame.line, frame.column];
        return parts.filter(Boolean).join(':');
    }
    if (frame.module) return `${fileName(shortPath(frame.module))}+${frame.offset}`;
    return typeof frame.line === 'number' ? `location ${frame.line}` : 'an unknown place';
}

/**
 * @param {Frame} frame
 * @param {boolean} brief
 */
function place(frame, brief = false) {
    return html('span', {class: 'place', title: brief && placeName(frame)},
                placeName(frame, brief));
}

/**
 * Without the outermost frames that only start the program or a thread.
 * @param {Frame[]} frames
 */
function callStack(frames) {
    const depth = frames.map(frame => !frame.system).lastIndexOf(true) + 1 || frames.length;
    /** @param {Frame} frame */
    const call = frame => [html('code', '', frame.function || '?'), ' ', place(frame)];
    const items =
        frames.slice(0, depth).map(frame => html('li', frame.system ? 'system' : '', call(frame)));
    return html('ol', 'stack', items);
}

/**
 * A line such as "created at main.c:12", which opens to the whole stack.
 * @param {string} words
 * @param {Place|undefined} where
 */
function placeWithStack(words, where) {
    return where &&
        foldable([...prose(words), ' at ', place(where.site, true)], () => callStack(where.stack));
}

/**
 * The finding stands for its lead instance.
 * @param {Finding} finding
 * @returns {Instance[]}
 */
function instancesOf(finding) {
    return [finding, ...list(finding.other_instances)];
}

/** @param {Instance} instance */
function isCycle(instance) {
    return data.kinds[instance.kind].shape === 'cycle';
}

/** @param {Side} side of a deadlock */
function isWaiting(side) {
    return side.role !== 'context' || Boolean(side.waits_too);
}

/** @param {Hold} hold */
function heldLock({lock, mode}) {
    return mode === 'read' ? `${lock.label} for reading` : lock.label;
}

/** @param {Instance} instance */
function titleOf(instance) {
    return prose(capitalised(instance.title || instance.kind));
}

/** @param {Finding} finding */
function failureBadge(finding) {
    return finding.fails && html('span', 'badge fails', 'fails');
}

/**
 * Says that there is none of something, which only a complete analysis can tell.
 * @param {string} sentence
 */
function absence(sentence) {
    return nothing(report.complete ? sentence : 'Unknown: the analysis is incomplete.');
}

/**
 * The frames of the user's code that lead to a side's site, the nearest first.
 * @param {Side} side
 */
function callersOf(side) {
    return side.stack.filter(frame => !frame.system && !frame.wrapper).slice(1);
}

/** @param {Instance} instance */
function confidenceBadge({confidence}) {
    return html('span', {class: 'badge', 'data-confidence': confidence}, confidence);
}

/** @param {Frame[]} frames */
function somePlaces(frames) {
    const names = [...new Set(frames.map(frame => placeName(frame, true)))];
    return names.slice(0, 3).join(' · ') + (names.length > 3 ? ' …' : '');
}

/** @param {Finding} finding */
function sitesOf(finding) {
    return somePlaces(finding.sites);
}

/** @param {Finding} finding */
function findingLink(finding) {
    return html('a', {href: `#findings/${finding.id}`}, titleOf(finding));
}

/** @param {Finding[]} findings */
function findingLinks(findings) {
    return html(
        'ul', 'links',
        findings.map(finding => html('li', '', confidenceBadge(finding), ' ', findingLink(finding),
                                     ' ', html('span', 'place', sitesOf(finding)))));
}

// How each trace used its locks: the graph, the threads' trees and the profile.

const EDGES_DRAWN = 300;

/** @typedef {(id: number) => LockInfo} LockFinder */

/** @param {LockInfo} lock */
function lockName(lock) {
    return plain(lock.label);
}

/**
 * A view of one trace at a time.
 * @param {string} title
 * @param {string} explanation
 * @param {(usage: LockUsage, lockOf: LockFinder, trace: Trace) => Child[]} draw
 */
function lockPage(title, explanation, draw) {
    const traces = report.traces.filter(trace => trace.lock_usage);
    if (traces.length === 0) {
        return page(
            title, explanation,
            nothing('This report was made without it. Analyze with `--locks` before merging.'));
    }
    const names = traces.map(trace => shortPath(trace.path));
    const menu = html('select', {'aria-label': 'Trace', class: 'quiet', autocomplete: 'off'},
                      names.map(name => html('option', {value: name}, name)));
    const content = html('div', 'parts');
    /** @param {Trace|undefined} trace */
    const parts = trace => {
        if (!trace) return [nothing(`Not in this report: the trace \`${router.view.trace}\`.`)];
        const usage = /** @type {LockUsage} */ (trace.lock_usage);
        const locks = new Map(usage.locks.map(lock => [lock.id, lock]));
        return draw(usage, id => locks.get(id) || {id, label: `lock ${id}`, type: 'lock'}, trace);
    };
    menu.addEventListener('change', () => router.go({trace: menu.value}));
    router.follow(view => {
        const name = view.trace || names[0];
        menu.value = name;
        menu.hidden = traces.length === 1 && name === names[0];
        if (content.dataset.trace === name) return;
        content.replaceChildren();
        fill(content, {'data-trace': name}, parts(traces[names.indexOf(name)]));
    });
    return page(title, explanation, menu, content);
}

/** @param {Trace} trace */
function deadlocksIn(trace) {
    const found =
        report.findings.filter(finding => isCycle(finding) && finding.traces.includes(trace.path));
    return found.length > 0 ? [html('h3', '', 'Deadlocks in this trace'), findingLinks(found)] : [];
}

function lockGraphView() {
    const explanation =
        'An arrow leads from a lock that was held to one that was then waited for. ' +
        'Red ones lie on a cycle; that is a finding only if the threads can get there at once.';
    return lockPage('Lock graph', explanation, (usage, lockOf, trace) => {
        const all = usage.edges.sort((left, right) => Number(right.cycle) - Number(left.cycle));
        const edges = all.slice(0, EDGES_DRAWN);
        if (edges.length === 0) return [absence('No lock was waited for while another was held.')];
        /** @param {number} id */
        const nameOf = id => lockName(lockOf(id));
        /** @type {Column<LockEdge>[]} */
        const columns = [
            {
                title: 'Held',
                cell: edge => html('code', edge.cycle ? 'on-cycle' : '', nameOf(edge.from))
            },
            {
                title: 'Then',
                cell: edge => html('code', edge.cycle ? 'on-cycle' : '', nameOf(edge.to))
            },
            {title: 'At', cell: edge => place(edge.site, true)},
            {title: 'Times', cell: edge => digits(edge.count), rank: edge => edge.count},
        ];
        const panel = new SourcePanel();
        const arrows = edges.map(edge => {
            const words =
                `Holding ${lockOf(edge.from).label}, a thread asks for ${lockOf(edge.to).label}`;
            return {...edge, excerpt: {...edge, words}};
        });
        const picture =
            html('figure', 'card picture', drawGraphs(arrows, nameOf, panel), panel.element);
        return [
            (usage.edges_cut || edges.length < all.length) &&
                html('p', 'lead',
                     `Only ${counted(edges.length, 'edge')} are drawn, those on cycles first.`),
            html('div', 'split', picture, table(columns, edges)),
            ...deadlocksIn(trace),
        ];
    });
}

/**
 * @param {LockTreeNode[]} nodes
 * @param {LockFinder} lockOf
 * @param {(lock: number) => boolean} closesCycle whether it does so after the nodes' parent
 * @param {Set<string>} cycleEdges
 * @returns {Child}
 */
function lockTree(nodes, lockOf, closesCycle, cycleEdges) {
    return nodes.length > 0 &&
        html('ul', 'tree',
             nodes.map(node => html('li', '',
                                    html('code', closesCycle(node.lock) ? 'lock on-cycle' : 'lock',
                                         lockName(lockOf(node.lock))),
                                    ' ', place(node.site, true), ' ',
                                    html('span', 'muted', `×${digits(node.count)}`),
                                    lockTree(node.children, lockOf,
                                             child => cycleEdges.has(`${node.lock} ${child}`),
                                             cycleEdges))));
}

function lockTreesView() {
    const explanation =
        'How each thread nested its locks: a lock hangs below the one that was held ' +
        'when it was taken, and is red if that order lies on a cycle.';
    return lockPage('Lock trees', explanation, (usage, lockOf) => {
        const cycleEdges =
            new Set(usage.edges.filter(edge => edge.cycle).map(({from, to}) => `${from} ${to}`));
        const trees = usage.trees.map(
            ({thread, roots, cut}, index) =>
                html('section', {class: 'card side', 'data-thread': index % THREAD_COLOURS},
                     html('header', '', html('h4', 'thread', prose(capitalised(thread.label)))),
                     html('div', 'scrolls', lockTree(roots, lockOf, () => false, cycleEdges),
                          cut && html('p', 'muted', 'and more'))));
        return [
            trees.length > 0 ? html('div', 'forest', trees) : absence('No thread took a lock.'),
            usage.trees_omitted > 0 &&
                html('p', 'lead', `${counted(usage.trees_omitted, 'more thread')} left out.`),
        ];
    });
}

/**
 * A column of numbers, each with a bar for its share of the largest.
 * @param {string} title
 * @param {LockProfile[]} rows
 * @param {keyof LockProfile} key
 * @param {(value: number) => string} format
 * @returns {Column<LockProfile>}
 */
function barColumn(title, rows, key, format) {
    const largest = rows.reduce((most, row) => Math.max(most, row[key]), 1);
    return {
        title,
        rank: row => row[key],
        cell: row =>
            html('div', {class: 'bar', style: `--share: ${Math.round(100 * row[key] / largest)}%`},
                 format(row[key])),
    };
}

function lockProfileView() {
    const explanation =
        'An acquisition is contended if the thread had to wait. Times are sampled ' +
        'every millisecond. A heading sorts by its column.';
    return lockPage('Lock profile', explanation, (usage, lockOf) => {
        const rows = usage.profile;
        /** @param {number} microseconds */
        const time = microseconds => microseconds ? duration(microseconds / 1e6) : '< 1 ms';
        /** @type {Column<LockProfile>[]} */
        const columns = [
            {
                title: 'Lock',
                cell: row => {
                    const lock = lockOf(row.lock);
                    return [
                        html('code', '', lockName(lock)), ' ', html('span', 'muted', lock.type),
                        ' ', lock.made && place(lock.made.site, true)
                    ];
                },
            },
            barColumn('Acquisitions', rows, 'acquisitions', digits),
            barColumn('For reading', rows, 'reads', digits),
            barColumn('Contended', rows, 'contended', digits),
        ];
        if (usage.timed) {
            columns.push(barColumn('Waited', rows, 'wait', time),
                         barColumn('Longest wait', rows, 'longest_wait', time),
                         barColumn('Held', rows, 'hold', time),
                         barColumn('Longest hold', rows, 'longest_hold', time));
        }
        return [
            rows.length > 0 ? table(columns, rows) : absence('No thread took a lock.'),
            usage.profile_omitted > 0 &&
                html('p', 'lead', `${counted(usage.profile_omitted, 'more lock')} left out.`),
        ];
    });
}

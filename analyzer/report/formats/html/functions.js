// Findings by the function that they lie in, each with the tree of its callers.

/** @typedef {{finding: Finding, callers: Frame[]}} Call */

/** @param {Frame} frame */
function functionName(frame) {
    return String(frame.function || placeName(frame, true));
}

/** @param {Call[]} calls */
function findingsOf(calls) {
    return [...new Set(calls.map(call => call.finding))];
}

/**
 * @param {Call[]} calls
 * @param {number} depth
 * @returns {Child}
 */
function callerTree(calls, depth) {
    /** @type {Map<string, Call[]>} */
    const byCaller = new Map();
    for (const call of calls) {
        const caller = call.callers[depth];
        if (caller) addTo(byCaller, `${functionName(caller)} ${placeName(caller)}`, call);
    }
    return byCaller.size > 0 && html('ul', 'tree', [...byCaller.values()].map(group => {
               const caller = group[0].callers[depth];
               return html('li', '', html('code', '', functionName(caller)), ' ',
                           place(caller, true), ' ',
                           html('span', 'muted', `(${findingsOf(group).length})`),
                           callerTree(group, depth + 1));
           }));
}

/** @param {Call[]} calls */
function functionDetails(calls) {
    return html(
        'div', 'pair', html('div', '', html('h3', '', 'Findings'), findingLinks(findingsOf(calls))),
        html('div', '', html('h3', '', 'Called from'),
             callerTree(calls, 0) || html('p', 'muted', 'No caller in the program\'s own code.')));
}

function functionsView() {
    /** @type {Map<string, (Call & {site: Frame})[]>} */
    const byFunction = new Map();
    for (const finding of report.findings) {
        for (const side of instancesOf(finding).flatMap(instance => instance.sides)) {
            const site = side.site;
            if (side.role === 'context') continue;
            addTo(byFunction, `${functionName(site)} ${site.file}`,
                  {finding, site, callers: callersOf(side)});
        }
    }
    const functions =
        [...byFunction.values()].map(calls => ({calls, count: findingsOf(calls).length}));
    functions.sort((left, right) => right.count - left.count);
    const rows = functions.map(({calls, count}, index) => foldable(
                                   [
                                       html('code', '', functionName(calls[0].site)),
                                       ' ',
                                       html('span', 'place', shortPath(calls[0].site.file || '')),
                                       html('span', 'tally', counted(count, 'finding')),
                                   ],
                                   () => functionDetails(calls), index < 3 && count <= 20));
    return page(
        'Findings by function',
        'The functions with the most findings come first: one fix there may end several.',
        rows.length > 0 ? html('div', 'card rows', rows) : absence('There are no findings.'));
}

// The findings of a report in the order of the list, and which of them a view lets through.

/**
 * @typedef {object} Entry
 * @property {Finding} finding
 * @property {string[]} statuses new, known or suppressed; then failing, if it is
 * @property {Finding[]} followers the others of its cause, if it leads them
 * @property {string} [words] what the filter searches, once it has
 */

const ANY_STATUS = 'any';

/**
 * Findings of one cause stand behind their leader.
 * @param {Finding[]} findings
 * @param {string} status
 * @returns {Entry[]}
 */
function groupedEntries(findings, status) {
    const leaders = new Set(findings.filter(one => !one.same_cause_as).map(({id}) => id));
    /** @type {Map<string, Finding[]>} */
    const groups = new Map();
    /** @param {Finding} finding */
    const follows = finding => leaders.has(String(finding.same_cause_as));
    findings.filter(follows).forEach(one => addTo(groups, String(one.same_cause_as), one));
    return findings.filter(finding => !follows(finding))
        .flatMap(leader => [leader, ...list(groups.get(leader.id))])
        .map(finding => ({
                 finding,
                 statuses: finding.fails ? [status, 'failing'] : [status],
                 followers: list(groups.get(finding.id)),
             }));
}

const entries = [
    ...groupedEntries(report.findings, 'new'),
    ...groupedEntries(list(report.baseline && report.baseline.findings), 'known'),
    ...groupedEntries(list(report.suppressed && report.suppressed.findings), 'suppressed'),
];
const entriesById = new Map(entries.map(entry => [entry.finding.id, entry]));

/**
 * All that the filter searches, with a line for each thing.
 * @param {Finding} finding
 */
function searchWords(finding) {
    const instances = instancesOf(finding);
    const sides = instances.flatMap(instance => instance.sides);
    const lines = [
        finding.id,
        finding.kind,
        finding.confidence,
        ...instances.map(instance => instance.title),
        ...finding.algorithms,
        ...finding.traces,
        ...sides.map(side => `${side.thread.label} ${side.action}`),
        ...sides.flatMap(side => side.held).map(hold => hold.lock.label),
        ...[...finding.sites, ...sides.flatMap(side => side.stack)].flatMap(
            frame => [frame.function || '', placeName(frame)]),
    ];
    return lines.map(plain).join('\n').toLowerCase();
}

/**
 * What a finding must all have. Words count apart, unless they are quoted or name one thing, as
 * "thread 3" does. Such a number, or that of a line, is matched whole.
 * @param {string} filter
 */
function searchTerms(filter) {
    const terms =
        plain(filter).toLowerCase().match(/"[^"]*"?|main\s+thread\b|\S+\s+\d+(?!\S)|\S+/g);
    return list(terms || undefined).map(term => {
        const words = term.replace(/"/g, '').replace(/\s+/g, ' ');
        const literal = words.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
        return new RegExp(/[ :]\d+$/.test(words) ? `${literal}(?!\\d)` : literal);
    });
}

/**
 * @param {View} view
 * @returns {(entry: Entry) => boolean}
 */
function filterOf({filter, kind, confidence, status}) {
    const terms = searchTerms(filter);
    return entry => (kind === '' || kind === entry.finding.kind) &&
        (confidence === '' || confidence === entry.finding.confidence) &&
        (status === ANY_STATUS || entry.statuses.includes(status)) &&
        terms.every(term => term.test(entry.words = entry.words || searchWords(entry.finding)));
}

/**
 * A view that names no finding gets the first. One that does gets it, whatever its filters say.
 * @param {View} view
 * @returns {View}
 */
function withFinding(view) {
    const passes = filterOf(view);
    if (view.finding === '') {
        const first = entries.find(passes);
        return {...view, finding: first ? first.finding.id : ''};
    }
    const named = entriesById.get(view.finding);
    if (!named || passes(named)) return view;
    const status = named.statuses[0] === FIRST_VIEW.status ? FIRST_VIEW.status : ANY_STATUS;
    return {...view, filter: '', kind: '', confidence: '', status};
}

/**
 * Changes the filters, and keeps the finding if it passes them.
 * @param {Partial<View>} changes
 * @param {string} [gesture]
 */
function refilter(changes, gesture) {
    const chosen = entriesById.get(router.view.finding);
    const stays = chosen && filterOf({...router.view, ...changes})(chosen);
    router.go(stays ? changes : {...changes, finding: ''}, gesture);
}

// Which algorithm found what, and what each cost.

const COMPARED = 'What each algorithm found in the same trace, and what it cost.';
const NOT_COMPARED = 'An algorithm may pass over what another has already proved. ' +
    '`snarl compare -o report.html` lets each judge everything, and adds its time and memory.';

/** @param {AlgorithmResult[]} results */
function algorithmCosts(results) {
    return table(
        [
            {title: 'Algorithm', cell: result => html('code', '', result.name)},
            {
                title: 'Findings',
                cell: result => digits(result.findings),
                rank: result => result.findings
            },
            {
                title: 'Racy events',
                cell: result => digits(result.racy_events),
                rank: result => result.racy_events || 0
            },
            {
                title: 'Time',
                cell: result => duration(result.seconds),
                rank: result => result.seconds
            },
            {
                title: 'Memory',
                cell: result => `${(result.peak_bytes / 2 ** 20).toFixed(1)} MiB`,
                rank: result => result.peak_bytes
            },
        ],
        results);
}

/** What an algorithm made of a finding, in the order in which a column sorts. */
const MARKS = [
    {sign: '·', meaning: 'does not look for this kind', style: 'muted'},
    {sign: '✕', meaning: report.algorithms ? 'missed it' : 'did not report it', style: 'missed'},
    {sign: '●', meaning: 'found it', style: 'found'},
];

/**
 * @param {string} name
 * @returns {Column<Finding>}
 */
function algorithmColumn(name) {
    const found = report.findings.filter(finding => finding.algorithms.includes(name));
    const foundKinds = new Set(found.map(finding => finding.kind));
    /** @param {Finding} finding */
    const rank = ({kind, algorithms}) => Number(algorithms.includes(name)) +
        Number(foundKinds.has(kind) || data.kinds[kind].algorithms.includes(name));
    /** @param {Finding} finding */
    const cell = finding => {
        const {sign, meaning, style} = MARKS[rank(finding)];
        return html('span', {class: style, title: meaning, role: 'img'}, sign);
    };
    return {title: `${name} (${found.length})`, cell, rank, style: 'mark'};
}

/** @param {string[]} names */
function algorithmMatrix(names) {
    /** @type {Column<Finding>} */
    const first = {
        title: 'Finding',
        style: 'row-title',
        cell: finding => [findingLink(finding),
                          html('div', '', confidenceBadge(finding), ' ',
                               html('span', 'place', sitesOf(finding))),
    ],
    };
    const legend = MARKS.map(({sign, meaning, style}) =>
                                 html('span', '', html('span', style, sign), ` ${meaning}`));
    return [
        html('p', 'legend', legend.reverse()),
        table([first, ...names.map(algorithmColumn)], report.findings),
    ];
}

function algorithmsView() {
    const results = list(report.algorithms);
    const names = [...new Set([
        ...report.analysis.algorithms,
        ...report.findings.flatMap(finding => finding.algorithms),
    ])];
    return page('Algorithms', results.length > 0 ? COMPARED : NOT_COMPARED,
                report.findings.length > 0 ? algorithmMatrix(names) :
                                             absence(`Nothing was found by ${names.join(', ')}.`),
                results.length > 0 && algorithmCosts(results));
}

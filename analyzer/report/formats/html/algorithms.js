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

/**
 * @param {string} name
 * @returns {Column<Finding>}
 */
function algorithmColumn(name) {
    /** @param {Finding} finding */
    const found = finding => finding.algorithms.includes(name);
    return {
        title: `${name} (${report.findings.filter(found).length})`,
        cell: finding => found(finding) && html('span', {title: 'found'}, '●'),
        rank: finding => Number(found(finding)),
        style: 'mark',
    };
}

function algorithmsView() {
    const findings = report.findings;
    const results = list(report.algorithms);
    const names = new Set([
        ...report.analysis.algorithms,
        ...findings.flatMap(finding => finding.algorithms),
    ]);
    /** @type {Column<Finding>[]} */
    const columns = [
        {
            title: 'Finding',
            cell: finding => [findingLink(finding), html('div', 'place', sitesOf(finding))]
        },
        {title: 'Confidence', cell: confidenceBadge},
        ...[...names].map(algorithmColumn),
    ];
    const explanation = results.length > 0 ? COMPARED : NOT_COMPARED;
    return page('Algorithms', explanation, results.length > 0 && algorithmCosts(results),
                findings.length > 0 ? table(columns, findings) :
                                      nothing(`Nothing was found by ${[...names].join(', ')}.`));
}

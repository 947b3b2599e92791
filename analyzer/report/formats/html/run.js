// The verdict, what was analyzed, and what could not be seen.

/** @returns {{words: string, tone: string}} */
function verdict() {
    const findings = report.findings;
    const failing = findings.filter(finding => finding.fails).length;
    const share = failing < findings.length ? `${digits(failing)} of ` : '';
    const words =
        `${share}${counted(findings.length, 'finding')} ${failing === 1 ? 'fails' : 'fail'}`;
    if (failing > 0) return {words, tone: 'bad'};
    if (!report.complete) return {words: 'Incomplete analysis', tone: 'unsure'};
    if (findings.length > 0) return {words: 'No finding fails', tone: 'good'};
    return {words: report.baseline ? 'No new findings' : 'No findings', tone: 'good'};
}

/** @param {Trace} trace */
function endingOf({ending}) {
    if (!ending) return '';
    const detail = ending.signal === undefined ? ending.code : `by signal ${ending.signal}`;
    return detail === undefined ? ending.how : `${ending.how} ${detail}`;
}

/**
 * @param {string} title
 * @param {string[]} sentences
 */
function remarks(title, sentences) {
    return sentences.length > 0 && [
        html('h3', '', title),
        html('ul', 'remarks', sentences.map(sentence => html('li', '', prose(sentence))))
    ];
}

function runView() {
    /** @type {Column<Trace>[]} */
    const columns = [
        {title: 'Trace', cell: trace => html('code', '', shortPath(trace.path))},
        {title: 'Command', cell: trace => html('code', '', trace.command)},
        {title: 'Ending', cell: endingOf},
        .../** @type {const} */ ([
            'events', 'accesses', 'threads', 'locks', 'processes'
        ]).map(key => ({
                   title: capitalised(key),
                   cell: /** @param {Trace} trace */ trace => digits(trace[key]),
                   rank: /** @param {Trace} trace */ trace => trace[key],
               })),
    ];
    const fixed = list(report.baseline && report.baseline.fixed);
    const ran = report.analysis.algorithms.join(', ');
    const explored =
        report.exploration ? ` Explored ${counted(report.exploration.runs, 'run')}.` : '';
    const configured =
        report.configuration ? ` Used the configuration \`${report.configuration}\`.` : '';
    return page(verdict().words,
                `Analyzed by snarl ${report.tool.version} with ${ran}.${explored}${configured}`,
                table(columns, report.traces),
                remarks('Why the analysis is incomplete', report.incomplete),
                remarks('What could not be seen', report.limits),
                remarks('Flaws in the input', report.warnings),
                remarks('Fixed since the baseline',
                        fixed.map(({id, kind, title}) => `\`${id}\` ${kind} in ${title}`)),
                remarks('Suppressions that matched nothing',
                        list(report.suppressed && report.suppressed.unused)));
}

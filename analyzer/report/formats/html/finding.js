// One finding in full.

const SIDES_SHOWN = 4;

/** @param {Side} side */
function sourceLines(side) {
    const lines = side.source;
    if (lines.length === 0) return nothing('The trace holds no source for this place.');
    const texts = lines.map(({text}) => text);
    const indent = Math.min(...texts.map(text => text.search(/\S/)).filter(at => at >= 0));
    return html('div', 'source scrolls',
                html('div', '',
                     lines.map(({line}, index) =>
                                   html('div', line === side.site.line ? 'line here' : 'line',
                                        html('span', 'line-number', String(line)),
                                        html('code', '', texts[index].slice(indent))))));
}

/** @param {Side} side */
function heldLocks(side) {
    const held = side.held.map(
        ({lock, mode, taken}) => placeWithStack(
            `Holds ${lock.label}${mode === 'read' ? ' for reading' : ''}, taken`, taken));
    if (side.more_held)
        return [...held, html('p', '', `Holds ${counted(side.more_held, 'more lock')}`)];
    return held.length > 0 ? held : [html('p', '', 'Holds no lock')];
}

/**
 * @param {Side} side
 * @param {Map<string, number>} colours
 */
function sideCard(side, colours) {
    const thread = side.thread;
    const {created, process} = thread;
    const made = side.lock && side.lock.made;
    return html(
        'section', {class: 'card side', 'data-thread': colours.get(thread.label)},
        html('header', '',
             html('h4', '', html('span', 'thread', prose(capitalised(thread.label))), ' ',
                  prose(side.action)),
             place(side.site)),
        sourceLines(side), callStack(side.stack),
        html('div', 'facts', heldLocks(side),
             side.lock && made &&
                 placeWithStack(`${capitalised(side.lock.label)} was ${made.how}`, made),
             created && placeWithStack(`Created by ${created.by}`, created),
             process &&
                 html('p', '', `In process ${process.pid}, `, html('code', '', process.command)),
             side.trace && html('p', '', 'In ', html('code', '', side.trace))));
}

/** @param {Memory|undefined} memory */
function memoryFacts(memory) {
    return memory &&
        html('div', 'facts memory', html('p', '', 'Memory: ', prose(memory.description)),
             memory.allocated &&
                 placeWithStack(`Allocated by ${memory.allocated.by}`, memory.allocated));
}

/** @param {Finding} finding */
function findingFooter(finding) {
    const traces = finding.traces;
    return html(
        'dl', 'properties', html('dt', '', 'Found by'),
        html('dd', '', finding.algorithms.join(', ')), html('dt', '', 'Seen'),
        html('dd', '', `${counted(finding.count, 'time')}, in `,
             traces.slice(0, 20).map(shortPath).join(', '),
             traces.length > 20 && ` and ${traces.length - 20} more`),
        finding.suppressed_by ?
            [html('dt', '', 'Suppressed by'), html('dd', '', finding.suppressed_by)] :
            [
                html('dt', '', 'To suppress'),
                html('dd', '', html('code', 'paste', `- id: "${finding.id}"`), ' under ',
                     html('code', '', 'suppressions:'), ' in ', html('code', '', '.snarl.yaml'))
            ]);
}

/**
 * @param {Instance} instance
 * @returns {Child[]}
 */
function instanceDetails(instance) {
    const colours = threadColours(instance);
    const sides = instance.sides;
    const shown = sides.length > SIDES_SHOWN ? 2 : SIDES_SHOWN;
    /** @param {Side[]} some */
    const cards = some => html('div', 'pair', some.map(side => sideCard(side, colours)));
    return [
        html('p', 'why', prose(instance.why)),
        instance.known && html('p', 'lead', 'In the baseline.'),
        instance.suppression && html('p', 'lead', `Suppressed by ${instance.suppression}`),
        ...instance.notes.map(note => html('p', 'lead', prose(note))),
        memoryFacts(instance.memory),
        cards(sides.slice(0, shown)),
        sides.length > shown &&
            foldable(counted(sides.length - shown, 'more side'), () => cards(sides.slice(shown))),
        ...timelines(instance, colours),
    ];
}

/** @param {Instance} instance */
function foldedInstance(instance) {
    const callers = instance.sides.filter(side => side.role !== 'context')
                        .flatMap(side => callersOf(side).slice(0, 1));
    const summary = [
        confidenceBadge(instance), ' ', ...prose(capitalised(instance.title || instance.kind)),
        callers.length > 0 && html('span', 'place', ` from ${somePlaces(callers)}`),
        instance.suppression ? ' (suppressed)' : instance.known && ' (in the baseline)'
    ];
    return foldable(summary, () => instanceDetails(instance));
}

/** @param {Finding} finding */
function otherInstances(finding) {
    const others = list(finding.other_instances);
    const more = finding.more_subjects ? 'variables or locks' : finding.more_callers && 'callers';
    return [
        others.length > 0 && html('h3', '', counted(others.length, 'other instance')),
        others.length > 0 && html('div', 'card rows instances', others.map(foldedInstance)),
        more && html('p', 'lead', `It has more ${more} than a report lists.`),
    ];
}

/**
 * @param {Finding} finding
 * @param {string} status
 */
function findingDetails(finding, status) {
    return html('article', '',
                html('p', 'tags', confidenceBadge(finding),
                     status !== 'new' && html('span', 'badge', status),
                     html('span', '', finding.kind), html('code', '', finding.id)),
                html('h2', '', prose(capitalised(finding.title || finding.kind))),
                instanceDetails(finding), otherInstances(finding), findingFooter(finding));
}

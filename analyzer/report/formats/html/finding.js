// One finding in full.

const SIDES_SHOWN = 4;
const TRACES_SHOWN = 20;

/** @param {Side} side */
function heldLocks(side) {
    const held =
        side.held.map(hold => placeWithStack(`Holds ${heldLock(hold)}, taken`, hold.taken));
    if (side.more_held)
        return [...held, html('p', '', `Holds ${counted(side.more_held, 'more lock')}`)];
    // The locks of a side without an event were not looked up.
    return held.length > 0 || !side.event ? held : [html('p', '', 'Holds no lock')];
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

/** @param {string} word */
function shellQuoted(word) {
    return /^[\w./+=:@-]+$/.test(word) ? word : `'${word.replace(/'/g, '\'\\\'\'')}'`;
}

/** @param {Finding} finding */
function findingFooter(finding) {
    const {traces, schedule, confirmation} = finding;
    const seen = [
        `${counted(finding.count, 'time')}, in `,
        traces.slice(0, TRACES_SHOWN).map(shortPath).join(', '),
        traces.length > TRACES_SHOWN && ` and ${traces.length - TRACES_SHOWN} more`,
        finding.run !== undefined && `; first in run ${finding.run}`,
        finding.seed !== undefined && `; shaken with seed ${finding.seed}`,
    ];
    const rule = [
        html('code', 'paste', `- id: "${finding.id}"`),
        ...prose(' under `suppressions:` in `.snarl.yaml`'),
    ];
    return properties({
        'To fix': data.kinds[finding.kind].remedy,
        'To repeat': schedule && html('code', 'paste', `snarl reproduce ${shellQuoted(schedule)}`),
        'Steered': confirmation &&
            `It ${confirmation.happened ? 'happened' : 'did not happen'} in ${
                       counted(confirmation.runs, 'run')}`,
        'Found by': finding.algorithms.join(', '),
        'Seen': seen,
        'Suppressed by': finding.suppressed_by,
        'To suppress': !finding.suppressed_by && rule,
    });
}

/** @param {string[]} lines */
function programOutput(lines) {
    return lines.length > 0 ?
        [html('h3', '', 'Its last output'), html('pre', 'card scrolls output', lines.join('\n'))] :
        [];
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
        deadlockPicture(instance, colours),
        cards(sides.slice(0, shown)),
        sides.length > shown &&
            foldable(counted(sides.length - shown, 'more side'), () => cards(sides.slice(shown))),
        ...timelines(instance, colours),
        ...programOutput(list(instance.output)),
    ];
}

/** @param {Instance} instance */
function foldedInstance(instance) {
    const callers = instance.sides.filter(side => side.role !== 'context')
                        .flatMap(side => callersOf(side).slice(0, 1));
    const summary = [
        confidenceBadge(instance), ' ', ...titleOf(instance),
        callers.length > 0 && html('span', 'place', ` from ${somePlaces(callers)}`),
        instance.suppression ? ' (suppressed)' : instance.known && ' (in the baseline)'
    ];
    return foldable(summary, () => instanceDetails(instance));
}

/** @param {Finding} finding */
function otherInstances(finding) {
    const others = list(finding.other_instances);
    const more = finding.more_subjects ? 'variables or locks' :
        finding.more_members           ? 'members' :
                                         finding.more_callers && 'callers';
    return [
        others.length > 0 && html('h3', '', counted(others.length, 'other instance')),
        others.length > 0 && html('div', 'card rows instances', others.map(foldedInstance)),
        more && html('p', 'lead', `It has more ${more} than a report lists.`),
    ];
}

/** @param {Entry} entry */
function commonCause({finding, followers}) {
    const leader = entriesById.get(String(finding.same_cause_as));
    if (leader) {
        return html('div', 'card cause', 'It probably has the same cause as ',
                    findingLink(leader.finding), '.');
    }
    return finding.cause &&
        html('div', 'card cause', foldable(prose(finding.cause), () => findingLinks(followers)));
}

/** @param {Entry} entry */
function findingDetails(entry) {
    const {finding, statuses: [status]} = entry;
    return html('article', '',
                html('p', 'tags',
                     failureBadge(finding) ||
                         html('span', 'badge', status === 'new' ? 'does not fail' : status),
                     confidenceBadge(finding), html('span', '', finding.kind),
                     html('code', '', finding.id)),
                html('h2', '', titleOf(finding)), commonCause(entry), instanceDetails(finding),
                otherInstances(finding), findingFooter(finding));
}

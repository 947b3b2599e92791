// Timelines: a lane for each thread, with time running down.

const THREAD_COLOURS = 6;

/** @type {Record<string, string|undefined>} what follows the last step, by the finding's shape */
const OUTCOMES = {
    conflict: 'Nothing orders the two accesses.',
    sequence: 'The last step uses what was freed.',
    cycle: 'No thread can go on.',
};

/**
 * The threads of an instance, each with the colour that it keeps throughout.
 * @param {Instance} instance
 */
function threadColours(instance) {
    const {steps, recorded} = instance.witness || {steps: [], recorded: []};
    const labels = new Set([
        ...instance.sides.map(side => side.thread.label),
        ...[...steps, ...recorded].map(step => step.label),
    ]);
    return new Map([...labels].map((label, index) => [label, index % THREAD_COLOURS]));
}

/** @param {Step} step */
function stepPlaces({site, caller}) {
    if (!site || !(site.file || site.module || site.line)) return [];
    return [
        place(site, true), ' ', caller && html('span', 'place', `from ${placeName(caller, true)}`)
    ];
}

/**
 * @param {string} title
 * @param {Step[]} steps
 * @param {Map<string, number>} colours
 * @param {string} outcome what happens after the last step; empty if nothing does
 */
function timeline(title, steps, colours, outcome) {
    const lanes = [...colours.keys()].filter(label => steps.some(step => step.label === label));
    const heads =
        lanes.map((label, lane) => html('div', {
                      class: 'lane',
                      'data-thread': colours.get(label),
                      style: `grid-column: ${lane + 1}; grid-row: 1 / ${steps.length + 2}`,
                      'aria-hidden': 'true',
                  },
                                        html('span', '', prose(label))));
    const boxes =
        steps.map((step, row) => html('div', {
                      class: step.side === undefined ? 'step' : 'step key',
                      role: 'listitem',
                      'data-thread': colours.get(step.label),
                      style: `grid-column: ${lanes.indexOf(step.label) + 1}; grid-row: ${row + 2}`,
                  },
                                      html('span', 'unseen', `${plain(step.label)} `),
                                      html('span', '', prose(step.action)), ' ', stepPlaces(step)));
    return html('figure', 'card timeline', html('figcaption', '', title),
                html('div', 'scrolls', html('div', {class: 'lanes', role: 'list'}, heads, boxes)),
                outcome && html('p', 'outcome', outcome));
}

/**
 * The steps of an instance without a witness: the locks that each side took, and what it then did.
 * A side gives up, unseen, the locks that a later one needs.
 * @param {Instance} instance
 * @returns {Step[]}
 */
function stepsOfSides(instance) {
    /** @type {Set<{label: string, hold: Hold}>} */
    const holders = new Set();
    /** @type {(label: string, hold: Hold) => Step[]} */
    const take = (label, hold) => {
        const others = [...holders].filter(other => other.hold.lock.id === hold.lock.id);
        if (others.some(other => other.label === label)) return [];
        const ousted = others.filter(other => other.hold.mode !== 'read' || hold.mode !== 'read');
        ousted.forEach(other => holders.delete(other));
        holders.add({label, hold});
        return [
            ...ousted.map(other =>
                              ({label: other.label, action: `has released ${hold.lock.label}`})),
            {label, action: `takes ${heldLock(hold)}`, site: hold.taken.site},
        ];
    };
    const sides = instance.sides.filter(isWaiting).map(
        ({thread: {label}, held, action, site}, side) =>
            ({takes: held.flatMap(hold => take(label, hold)), last: {label, action, site, side}}));
    // Threads that hang all took their locks before any got the next.
    if (!isCycle(instance)) return sides.flatMap(({takes, last}) => [...takes, last]);
    return [...sides.flatMap(({takes}) => takes), ...sides.map(({last}) => last)];
}

/**
 * @param {Instance} instance
 * @param {Map<string, number>} colours
 * @returns {Child[]}
 */
function timelines(instance, colours) {
    const outcome = OUTCOMES[data.kinds[instance.kind].shape] || '';
    const happened = instance.confidence === 'observed';
    const {steps, recorded, omitted} = instance.witness ||
        {steps: happened && outcome ? stepsOfSides(instance) : [], recorded: []};
    if (steps.length === 0) return [];
    const title = happened ? 'What each thread did' : 'A schedule that runs into the bug';
    return [
        html('h3', '', happened ? 'How it happened' : 'How it can happen'),
        html('div', colours.size > 3 ? 'pair stacked' : 'pair',
             recorded.length > 0 && timeline('The recorded run', recorded, colours, ''),
             timeline(title, steps, colours, outcome)),
        Boolean(omitted) && html('p', 'lead', `${counted(Number(omitted), 'step')} left out.`),
    ];
}

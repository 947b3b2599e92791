// Timelines: a lane for each thread, with time running down.

const THREAD_COLOURS = 6;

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
    const boxes = steps.map(
        (step, row) => html('div', {
            class: step.side === undefined ? 'step' : 'step key',
            role: 'listitem',
            'data-thread': colours.get(step.label),
            style: `grid-column: ${lanes.indexOf(step.label) + 1}; grid-row: ${row + 2}`,
        },
                            html('span', 'unseen', `${plain(step.label)} `),
                            html('span', '', prose(step.action)), ' ', place(step.site, true)));
    return html('figure', 'card timeline', html('figcaption', '', title),
                html('div', 'scrolls', html('div', {class: 'lanes', role: 'list'}, heads, boxes)),
                outcome && html('p', 'outcome', outcome));
}

/**
 * The steps of an instance without a witness: the locks that each side took, and what it then did.
 * @param {Instance} instance
 */
function stepsOfSides(instance) {
    const sides = instance.sides.map((side, index) => {
        const label = side.thread.label;
        const takes = side.held.map(({lock, taken}) => ({
                                        label,
                                        action: `takes ${lock.label}`,
                                        site: taken.site,
                                    }));
        return {takes, last: {label, action: side.action, site: side.site, side: index}};
    });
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
    const outcome = data.conflicts.includes(instance.kind) ? 'Nothing orders the two accesses.' :
        isCycle(instance)                                  ? 'No thread can go on.' :
                                                             '';
    const layout = colours.size > 3 ? 'pair stacked' : 'pair';
    const witness = instance.witness;
    if (witness) {
        return [
            html('h3', '', 'How it can happen'),
            html('div', layout, timeline('The recorded run', witness.recorded, colours, ''),
                 timeline('A schedule that runs into the bug', witness.steps, colours, outcome)),
            Boolean(witness.omitted) &&
                html('p', 'lead', `${counted(Number(witness.omitted), 'step')} left out.`),
        ];
    }
    if (instance.confidence !== 'observed' || !outcome) return [];
    return [
        html('h3', '', 'How it happened'),
        html('div', layout,
             timeline('What each thread did', stepsOfSides(instance), colours, outcome)),
    ];
}

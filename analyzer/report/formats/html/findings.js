// The list of findings with its filters, beside the selected one.

/** @param {Entry} entry */
function listRow({finding, followers}) {
    const instances = instancesOf(finding).length;
    const remarks = [
        followers.length > 0 && `${digits(followers.length)} more of this cause`,
        instances > 1 && counted(instances, 'instance'),
    ].filter(Boolean);
    const attributes = {
        role: 'option',
        id: `row-${finding.id}`,
        'data-id': finding.id,
        class: finding.same_cause_as && 'follower',
    };
    return html('li', attributes, html('span', 'title', titleOf(finding)),
                html('span', 'where', failureBadge(finding), confidenceBadge(finding),
                     html('span', 'place', sitesOf(finding))),
                remarks.length > 0 && html('span', 'where muted', remarks.join(' · ')));
}

/**
 * A menu of the values that occur, each with its count.
 * @param {'kind'|'confidence'|'status'} field
 * @param {string} any the value that lets all through
 * @param {string[]} values
 */
function filterMenu(field, any, values) {
    /** @type {Map<string, number>} */
    const counts = new Map();
    values.forEach(value => counts.set(value, (counts.get(value) || 0) + 1));
    /** @param {string} value */
    const option = value => html('option', {value}, `${value} (${digits(counts.get(value) || 0)})`);
    const menu = html('select', {'aria-label': capitalised(field), autocomplete: 'off'},
                      html('option', {value: any}, `Any ${field}`), [...counts.keys()].map(option));
    menu.addEventListener('change', () => refilter({[field]: menu.value}));
    router.follow(view => {
        if (![...menu.options].some(({value}) => value === view[field]))
            menu.append(option(view[field]));
        menu.value = view[field];
    });
    return menu;
}

/** @param {View} view */
function selectedFinding(view) {
    const entry = entriesById.get(view.finding);
    if (entry) return findingDetails(entry);
    if (view.finding !== '') {
        return page('Not in this report',
                    `No finding here has the id \`${view.finding}\`. The link may be to another ` +
                        'report, or the finding may have been fixed.');
    }
    const isFiltered = report.findings.length > 0 || view.filter || view.kind || view.confidence;
    return isFiltered ? nothing('No finding fits the filter.') : runView();
}

class FindingsView {
    constructor() {
        this.rows = new Map(entries.map(entry => [entry, listRow(entry)]));
        /** @type {Entry[]} */
        this.shown = [];
        /** @type {HTMLElement|undefined} */
        this.selectedRow = undefined;
        /** @type {string|undefined} what the details show */
        this.drawn = undefined;

        this.search = html('input', {
            type: 'search',
            autocomplete: 'off',
            placeholder: 'Filter by name, file, thread or id',
            'aria-label': 'Filter'
        });
        const filters =
            html('div', 'filters', this.search,
                 filterMenu('kind', '', entries.map(({finding}) => finding.kind)),
                 filterMenu('confidence', '', entries.map(({finding}) => finding.confidence)),
                 filterMenu('status', ANY_STATUS, entries.flatMap(entry => entry.statuses)));
        this.count = html('p', {class: 'count', role: 'status'});
        this.list = html('ul', {role: 'listbox', tabindex: 0, 'aria-label': 'Findings'},
                         [...this.rows.values()]);
        this.details = html(
            'div',
            {class: 'details', tabindex: 0, role: 'region', 'aria-label': 'The selected finding'});
        this.element = html('div', 'findings',
                            entries.length > 0 && html('aside', '', filters, this.list, this.count),
                            this.details);

        this.search.addEventListener('input',
                                     () => refilter({filter: this.search.value}, 'typing'));
        this.search.addEventListener('keydown', event => this.onSearchKey(event));
        this.list.addEventListener('keydown', event => this.onListKey(event));
        this.list.addEventListener('click', ({target}) => {
            const row = /** @type {Element} */ (target).closest('li');
            if (row) router.go({finding: row.dataset.id});
        });
    }

    /** @param {View} view */
    show(view) {
        if (this.search.value !== view.filter) this.search.value = view.filter;
        this.shown = entries.filter(filterOf(view));
        const shown = new Set(this.shown);
        for (const [entry, row] of this.rows) row.toggleAttribute('hidden', !shown.has(entry));
        const failing = this.shown.filter(entry => entry.finding.fails).length;
        this.count.textContent = `${digits(shown.size)} of ${counted(entries.length, 'finding')}` +
            ` shown, ${digits(failing)} failing`;

        this.selectRow(entriesById.get(view.finding));
        const wanted = view.finding || addressOf(view);
        if (wanted === this.drawn) return;
        this.drawn = wanted;
        const hadFocus = this.details.contains(document.activeElement);
        this.details.replaceChildren(selectedFinding(view));
        this.details.scrollTop = 0;
        if (hadFocus) this.details.focus();
    }

    /** @param {Entry|undefined} entry */
    selectRow(entry) {
        if (this.selectedRow) this.selectedRow.removeAttribute('aria-selected');
        this.selectedRow = entry && this.rows.get(entry);
        this.list.setAttribute('aria-activedescendant',
                               this.selectedRow ? this.selectedRow.id : '');
        if (!this.selectedRow) return;
        this.selectedRow.setAttribute('aria-selected', 'true');
        this.selectedRow.scrollIntoView({block: 'nearest'});
    }

    /** @param {number} distance */
    move(distance) {
        const from = this.shown.findIndex(entry => entry.finding.id === router.view.finding);
        const to = this.shown[Math.max(0, Math.min(this.shown.length - 1, from + distance))];
        if (to) router.go({finding: to.finding.id});
    }

    /** @param {KeyboardEvent} event */
    onSearchKey(event) {
        if (event.isComposing || !['Enter', 'ArrowDown', 'Escape'].includes(event.key)) return;
        event.preventDefault();
        if (event.key === 'Escape') refilter({filter: ''});
        this.list.focus();
    }

    /** @param {KeyboardEvent} event */
    onListKey(event) {
        /** @type {Record<string, number>} */
        const distances =
            {ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity};
        if (event.key === 'Enter') this.details.focus();
        if (event.altKey || !(event.key in distances)) return;
        event.preventDefault();
        this.move(distances[event.key]);
    }
}

// The list of findings with its filters, beside the selected one.

/** @typedef {{finding: Finding, status: string, row: HTMLElement, words?: string}} Entry */

/**
 * @param {Finding} finding
 * @param {string} status new, known or suppressed
 * @returns {Entry}
 */
function listEntry(finding, status) {
    const others = list(finding.other_instances).length;
    const row = html(
        'li', {role: 'option', id: `row-${finding.id}`, 'data-id': finding.id},
        html('span', 'title', prose(capitalised(finding.title || finding.kind))),
        html('span', 'where', confidenceBadge(finding), html('span', 'place', sitesOf(finding)),
             others > 0 && html('span', 'muted', counted(others + 1, 'instance'))));
    return {finding, status, row};
}

/**
 * All that the filter searches.
 * @param {Finding} finding
 */
function searchWords(finding) {
    const instances = instancesOf(finding);
    const sides = instances.flatMap(instance => instance.sides);
    return [
        finding.id,
        finding.kind,
        finding.confidence,
        ...instances.map(instance => plain(instance.title)),
        ...finding.algorithms,
        ...finding.traces,
        ...sides.map(side => `${side.thread.label} ${side.action}`),
        ...[...finding.sites, ...sides.flatMap(side => side.stack)].map(
            frame => `${frame.function || ''} ${placeName(frame)}`),
    ].join(' ')
        .toLowerCase();
}

/**
 * A menu of the values that occur, each with its count.
 * @param {string} label
 * @param {string} any what the choice of all values is called
 * @param {string[]} values
 */
function filterMenu(label, any, values) {
    /** @type {Map<string, number>} */
    const counts = new Map();
    values.forEach(value => counts.set(value, (counts.get(value) || 0) + 1));
    return html(
        'select', {'aria-label': label}, html('option', {value: ''}, any),
        [...counts].map(([value, count]) => html('option', {value}, `${value} (${count})`)));
}

class FindingsView {
    constructor() {
        this.entries = [
            ...report.findings.map(finding => listEntry(finding, 'new')),
            ...list(report.baseline && report.baseline.findings)
                .map(finding => listEntry(finding, 'known')),
            ...list(report.suppressed && report.suppressed.findings)
                .map(finding => listEntry(finding, 'suppressed')),
        ];
        /** @type {Entry[]} */
        this.shown = [];
        /** @type {Entry|undefined} */
        this.selected = undefined;

        const findings = this.entries.map(entry => entry.finding);
        this.search = html('input', {
            type: 'search',
            placeholder: 'Filter by name, file, thread or id',
            'aria-label': 'Filter'
        });
        this.kind = filterMenu('Kind', 'Any kind', findings.map(finding => finding.kind));
        this.confidence =
            filterMenu('Confidence', 'Any confidence', findings.map(finding => finding.confidence));
        this.status = filterMenu('Status', 'New, known and suppressed',
                                 this.entries.map(entry => entry.status));
        this.status.hidden = this.entries.every(entry => entry.status === 'new');
        if (report.findings.length === 0)
            this.status.append(html('option', {value: 'new'}, 'new (0)'));
        this.status.value = 'new';

        this.count = html('p', {class: 'count', role: 'status'});
        this.rows = html('ul', {role: 'listbox', tabindex: 0, 'aria-label': 'Findings'},
                         this.entries.map(entry => entry.row));
        this.details = html(
            'div',
            {class: 'details', tabindex: 0, role: 'region', 'aria-label': 'The selected finding'});
        const filters =
            html('div', 'filters', this.search, this.kind, this.confidence, this.status);
        this.element =
            html('div', 'findings',
                 this.entries.length > 0 && html('aside', '', filters, this.rows, this.count),
                 this.details);

        filters.addEventListener('input', () => this.filter());
        filters.addEventListener('change', () => this.filter());
        this.rows.addEventListener('click', event => {
            const clicked = /** @type {Node} */ (event.target);
            this.choose(this.shown.find(entry => entry.row.contains(clicked)));
        });
        this.search.addEventListener('keydown', event => this.onSearchKey(event));
        this.rows.addEventListener('keydown', event => this.onListKey(event));
        this.filter();
    }

    filter() {
        const words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
        /** @type {(menu: HTMLSelectElement, value: string) => boolean} */
        const allows = (menu, value) => menu.value === '' || menu.value === value;
        /** @type {(entry: Entry, word: string) => boolean} */
        const mentions = (entry, word) =>
            (entry.words = entry.words || searchWords(entry.finding)).includes(word);
        for (const entry of this.entries) {
            entry.row.hidden =
                !(allows(this.kind, entry.finding.kind) &&
                  allows(this.confidence, entry.finding.confidence) &&
                  allows(this.status, entry.status) && words.every(word => mentions(entry, word)));
        }
        this.shown = this.entries.filter(entry => !entry.row.hidden);
        this.count.textContent =
            `${digits(this.shown.length)} of ${counted(this.entries.length, 'finding')}`;
        if (!this.selected || this.selected.row.hidden) this.select(this.shown[0]);
    }

    /** @param {Entry|undefined} entry */
    select(entry) {
        if (this.selected) this.selected.row.removeAttribute('aria-selected');
        this.selected = entry;
        this.rows.setAttribute('aria-activedescendant', entry ? entry.row.id : '');
        this.details.scrollTop = 0;
        if (!entry) {
            this.details.replaceChildren(
                report.findings.length > 0 ? nothing('No finding fits the filter.') : runView());
            return;
        }
        entry.row.setAttribute('aria-selected', 'true');
        entry.row.scrollIntoView({block: 'nearest'});
        this.details.replaceChildren(findingDetails(entry.finding, entry.status));
    }

    /**
     * Selects it and puts it in the address, so that a link can be passed on.
     * @param {Entry|undefined} entry
     */
    choose(entry) {
        if (!entry) return;
        this.select(entry);
        history.replaceState(null, '', `#findings/${entry.finding.id}`);
    }

    /**
     * Selects the finding that a link names, whatever the filters were.
     * @param {string} id
     */
    reveal(id) {
        const entry = this.entries.find(({finding}) => finding.id === id);
        if (!entry) return;
        if (entry.row.hidden) {
            this.search.value = this.kind.value = this.confidence.value = this.status.value = '';
            this.filter();
        }
        this.select(entry);
    }

    /** @param {number} distance */
    move(distance) {
        const from = this.selected ? this.shown.indexOf(this.selected) : 0;
        this.choose(this.shown[Math.max(0, Math.min(this.shown.length - 1, from + distance))]);
    }

    /** @param {KeyboardEvent} event */
    onSearchKey(event) {
        if (!['Enter', 'ArrowDown', 'Escape'].includes(event.key)) return;
        event.preventDefault();
        if (event.key === 'Escape') {
            this.search.value = '';
            this.filter();
        }
        this.rows.focus();
    }

    /** @param {KeyboardEvent} event */
    onListKey(event) {
        /** @type {Record<string, number>} */
        const distances =
            {ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity};
        if (event.key === 'Enter') this.details.focus();
        if (!(event.key in distances)) return;
        event.preventDefault();
        this.move(distances[event.key]);
    }
}

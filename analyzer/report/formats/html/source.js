// Lines of the program's source.

/** @typedef {{words: string, site: Frame, source?: SourceLine[]}} Excerpt */

/** @param {{site: Frame, source?: SourceLine[]}} where */
function sourceLines({site, source}) {
    const lines = list(source);
    if (lines.length === 0) return nothing('The trace holds no source for this place.');
    const indent = Math.min(...lines.map(({text}) => text.search(/\S/)).filter(at => at >= 0));
    /** @param {SourceLine} quoted */
    const row = ({line, text}) =>
        html('div', line === site.line ? 'line here' : 'line',
             html('span', 'line-number', String(line)), html('code', '', text.slice(indent)));
    return html('div', 'source scrolls', html('div', '', lines.map(row)));
}

/** Shows the source of the arrow that was last chosen in a picture. */
class SourcePanel {
    constructor() {
        this.element = html('div', {class: 'excerpt', 'aria-live': 'polite'},
                            html('p', 'muted', 'Choose an arrow to see its source.'));
        /** @type {Element|undefined} */
        this.chosen = undefined;
    }

    /**
     * @param {Element} edge
     * @param {Excerpt} excerpt
     */
    show(edge, excerpt) {
        if (this.chosen) this.chosen.classList.remove('chosen');
        this.chosen = edge;
        edge.classList.add('chosen');
        this.element.replaceChildren(
            html('p', '', prose(excerpt.words), ' at ', place(excerpt.site)), sourceLines(excerpt));
    }
}

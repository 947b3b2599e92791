// Tables that sort, and that build only as many rows as are asked for.

const ROWS_AT_ONCE = 100;

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => Child|Child[]} cell
 * @property {(row: Row) => number} [rank] makes it a column of numbers, to sort by
 * @property {string} [style] the class of its cells
 */

/**
 * A table whose columns of numbers sort it, the largest first.
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 */
function table(columns, rows) {
    /** @param {Column<Row>} column */
    const styleOf = column => column.style || (column.rank ? 'number' : '');
    const sorted = [...rows];
    const body = html('tbody', '');
    const more = html('button', 'more');
    const showMore = () => {
        for (const row of sorted.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE)) {
            const cells = columns.map(column => html('td', styleOf(column), column.cell(row)));
            body.append(html('tr', '', cells));
        }
        more.hidden = body.rows.length === sorted.length;
        more.textContent = `Show more (${digits(sorted.length - body.rows.length)} left)`;
    };
    more.addEventListener('click', showMore);
    showMore();

    const headings = columns.map(column => {
        const rank = column.rank;
        const heading = html('th', {scope: 'col', class: styleOf(column)});
        if (!rank) return fill(heading, {}, [column.title]);
        const button = html('button', '', column.title);
        button.addEventListener('click', () => {
            headings.forEach(other => other.removeAttribute('aria-sort'));
            heading.setAttribute('aria-sort', 'descending');
            sorted.sort((left, right) => rank(right) - rank(left));
            body.replaceChildren();
            showMore();
        });
        return fill(heading, {}, [button]);
    });
    const head = html('thead', '', html('tr', '', headings));
    return html('div', 'card scrolls', html('table', '', head, body), more);
}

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
    const built = rows.map(
        row => ({
            row,
            element: html(
                'tr', '', columns.map(column => html('td', styleOf(column), column.cell(row)))),
        }));
    const body = html('tbody', '', built.map(({element}) => element));

    const headings = columns.map(column => {
        const rank = column.rank;
        const heading = html('th', {scope: 'col', class: styleOf(column)});
        if (!rank) return fill(heading, {}, [column.title]);
        const button = html('button', '', column.title);
        button.addEventListener('click', () => {
            headings.forEach(other => other.removeAttribute('aria-sort'));
            heading.setAttribute('aria-sort', 'descending');
            built.sort((left, right) => rank(right.row) - rank(left.row));
            built.forEach(({element}) => body.append(element));
        });
        return fill(heading, {}, [button]);
    });
    return html(
        'div', 'card scrolls',
        html('table', '', html('thead', '', html('tr', '', headings)), body));
}

// Building blocks. Text enters the page only as text nodes, so no name can become markup.

/** @typedef {Node|string|null|undefined|false} Child */
/** @typedef {Record<string, string|number|boolean|undefined>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Child|Child[])[]} children
 */
function fill(element, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (value !== undefined && value !== false) element.setAttribute(name, String(value));
    }
    for (const child of children.flat()) {
        if (child) element.append(child);
    }
    return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes|string} attributes a string is the class
 * @param {...(Child|Child[])} children
 */
function html(tag, attributes, ...children) {
    const all = typeof attributes === 'string' ? {class: attributes || undefined} : attributes;
    return fill(document.createElement(tag), all, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...(Child|Child[])} children
 */
function svg(tag, attributes, ...children) {
    return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/**
 * A list that the report leaves out where it does not apply.
 * @template T
 * @param {T[]|undefined} items
 * @returns {T[]}
 */
function list(items) {
    return items || [];
}

/**
 * A sentence of the report, with its names in backquotes set as code.
 * @param {string|undefined} sentence
 * @returns {Child[]}
 */
function prose(sentence) {
    return String(sentence || '')
        .split(/`([^`]*)`/)
        .map((part, index) => index % 2 ? html('code', '', part) : part);
}

/** @param {string|undefined} sentence */
function plain(sentence) {
    return String(sentence || '').replace(/`([^`]*)`/g, '$1');
}

/** @param {string|undefined} sentence */
function capitalised(sentence) {
    return String(sentence || '').replace(/^[a-z]/, letter => letter.toUpperCase());
}

/**
 * @param {string} text
 * @param {number} length
 */
function shortened(text, length) {
    return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** @param {number|undefined} number */
function digits(number) {
    return number === undefined ? '–' : Number(number).toLocaleString('en');
}

/**
 * @param {number} number
 * @param {string} noun
 */
function counted(number, noun) {
    return `${digits(number)} ${noun}${number === 1 ? '' : 's'}`;
}

/** @param {number|undefined} seconds */
function duration(seconds) {
    if (seconds === undefined) return '–';
    if (seconds >= 1) return `${seconds.toFixed(2)} s`;
    if (seconds >= 1e-3) return `${(seconds * 1e3).toFixed(1)} ms`;
    return `${Math.round(seconds * 1e6)} µs`;
}

/**
 * Adds to the list under `key`, which it makes if need be.
 * @template Key, Item
 * @param {Map<Key, Item[]>} groups
 * @param {Key} key
 * @param {Item} item
 */
function addTo(groups, key, item) {
    const group = groups.get(key);
    if (group) {
        group.push(item);
    } else {
        groups.set(key, [item]);
    }
}

/**
 * A part that is built only when it is first opened.
 * @param {Child|Child[]} summary
 * @param {() => Child|Child[]} build
 * @param {boolean} open
 */
function foldable(summary, build, open = false) {
    const details = html('details', {open}, html('summary', '', summary));
    const complete = () => fill(details, {}, [build()]);
    if (open) {
        complete();
    } else {
        details.addEventListener('toggle', complete, {once: true});
    }
    return details;
}

/**
 * @param {string} title
 * @param {string} explanation
 * @param {...(Child|Child[])} content
 */
function page(title, explanation, ...content) {
    return html('div', 'page', html('h2', '', title), html('p', 'lead', prose(explanation)),
                ...content);
}

/** @param {Record<string, Child|Child[]>} values by their titles; those without one are left out */
function properties(values) {
    return html('dl', 'properties',
                Object.entries(values).flatMap(([title, value]) => value ?
                                                   [html('dt', '', title), html('dd', '', value)] :
                                                   []));
}

/** @param {string} sentence */
function nothing(sentence) {
    return html('p', 'nothing', prose(sentence));
}

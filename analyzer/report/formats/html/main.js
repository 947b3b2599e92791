// The frame around the views: tabs, addresses, keys and the theme.

function themeButton() {
    const button = html(
        'button',
        {class: 'quiet', title: 'Light or dark (t)', 'aria-label': 'Switch between light and dark'},
        '◐');
    button.addEventListener('click', () => {
        const style = document.documentElement.style;
        const isDark = style.colorScheme ? style.colorScheme === 'dark' :
                                           matchMedia('(prefers-color-scheme: dark)').matches;
        style.colorScheme = isDark ? 'light' : 'dark';
    });
    return button;
}

function keysDialog() {
    const keys = [
        ['j k', 'next and previous finding'],
        ['/', 'filter the findings'],
        ['Enter', 'go from the list to the finding'],
        ['Esc', 'back to the list'],
        ['1 – 7', 'choose a view'],
        ['t', 'light or dark'],
        ['?', 'this help'],
    ];
    return html('dialog', 'card', html('h2', '', 'Keys'),
                html('dl', 'properties',
                     keys.flatMap(([key, meaning]) => [html('dt', '', html('kbd', '', key)),
                                                       html('dd', '', meaning)])),
                html('form', {method: 'dialog'}, html('button', 'quiet', 'Close')));
}

function subject() {
    const traces = report.traces;
    return traces.length === 1 ? shortPath(traces[0].command || traces[0].path) :
                                 counted(traces.length, 'trace');
}

/** What makes the findings fewer than the bugs must show in every view. */
function banner() {
    const sentences =
        report.complete ? report.limits : ['The analysis is incomplete.', ...report.incomplete];
    return sentences.length > 0 &&
        html('a', {class: report.complete ? 'banner' : 'banner severe', href: '#run'},
             prose(sentences.join(' ')));
}

class ReportPage {
    constructor() {
        this.findings = new FindingsView();
        /**
         * @type {{name: string, title: string, build: () => HTMLElement, element?: HTMLElement}[]}
         */
        this.views = [
            {name: 'findings', title: 'Findings', build: () => this.findings.element},
            {name: 'functions', title: 'Functions', build: functionsView},
            {name: 'graph', title: 'Lock graph', build: lockGraphView},
            {name: 'trees', title: 'Lock trees', build: lockTreesView},
            {name: 'profile', title: 'Lock profile', build: lockProfileView},
            {name: 'algorithms', title: 'Algorithms', build: algorithmsView},
            {name: 'run', title: 'Run', build: runView},
        ];
        this.tabs = this.views.map(({name, title}) => html('a', {href: `#${name}`}, title));
        this.main = html('main', '');
        this.theme = themeButton();
        this.help = keysDialog();
        const helpButton =
            html('button', {class: 'quiet', title: 'Keys (?)', 'aria-label': 'Keys'}, '?');
        helpButton.addEventListener('click', () => this.help.showModal());

        const {words, tone} = verdict();
        document.title = `${words} · ${subject()} · snarl`;
        document.body.replaceChildren();
        fill(document.body, {}, [
            html('header', 'top', html('h1', '', 'snarl'), html('code', 'subject', subject()),
                 html('span', `verdict ${tone}`, words), html('nav', '', this.tabs), this.theme,
                 helpButton),
            banner(),
            this.main,
            this.help,
        ]);
        addEventListener('hashchange', () => this.show(location.hash));
        addEventListener('keydown', event => this.onKey(event));
        this.show(location.hash);
    }

    /** @param {string} address such as #findings/3f9c01aa */
    show(address) {
        const [name, id] = address.slice(1).split('/');
        const view = this.views.find(other => other.name === name) || this.views[0];
        view.element = view.element || view.build();
        if (view.element.parentNode !== this.main) this.main.replaceChildren(view.element);
        this.tabs.forEach((tab, index) => tab.setAttribute(
                              'aria-current', this.views[index] === view ? 'page' : 'false'));
        this.findings.reveal(id);
        // The arrow keys then move in the list, or scroll the view.
        if (view !== this.views[0]) view.element.tabIndex = -1;
        (view === this.views[0] ? this.findings.rows : view.element).focus({preventScroll: true});
    }

    /** @param {string} name */
    open(name) {
        if (location.hash.slice(1).split('/')[0] !== name) history.pushState(null, '', `#${name}`);
        this.show(`#${name}`);
    }

    /** @param {KeyboardEvent} event */
    onKey(event) {
        const typing =
            event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
        if (typing || this.help.open || event.ctrlKey || event.metaKey || event.altKey) return;
        /** @type {Record<string, () => void>} */
        const inFindings = {
            'j': () => this.findings.move(1),
            'k': () => this.findings.move(-1),
            '/': () => this.findings.search.focus(),
            'Escape': () => this.findings.rows.focus(),
        };
        const view = this.views[Number(event.key) - 1];
        if (event.key in inFindings) {
            this.open('findings');
            inFindings[event.key]();
        } else if (view) {
            this.open(view.name);
        } else if (event.key === 't') {
            this.theme.click();
        } else if (event.key === '?') {
            this.help.showModal();
        } else {
            return;
        }
        event.preventDefault();
    }
}

new ReportPage();

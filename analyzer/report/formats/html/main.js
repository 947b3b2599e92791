// The frame around the views: tabs, keys and the theme.

/** @type {{name: string, title: string, build: () => HTMLElement, element?: HTMLElement}[]} */
const TABS = [
    {name: 'findings', title: 'Findings', build: () => findingsView.element},
    {name: 'functions', title: 'Functions', build: functionsView},
    {name: 'graph', title: 'Lock graph', build: lockGraphView},
    {name: 'trees', title: 'Lock trees', build: lockTreesView},
    {name: 'profile', title: 'Lock profile', build: lockProfileView},
    {name: 'algorithms', title: 'Algorithms', build: algorithmsView},
    {name: 'run', title: 'Run', build: runView},
];

/** @param {View} view */
function tabOf(view) {
    return TABS.find(({name}) => name === view.tab) || TABS[0];
}

function switchTheme() {
    const theme = router.view.theme;
    const isDark = theme ? theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
    router.go({theme: isDark ? 'light' : 'dark'}, 'theme');
}

/**
 * @param {string} sign
 * @param {string} title
 * @param {() => void} act
 */
function headerButton(sign, title, act) {
    const button = html('button', {class: 'quiet', title, 'aria-label': title}, sign);
    button.addEventListener('click', act);
    return button;
}

function keysDialog() {
    const keys = [
        ['j k', 'next and previous finding'],
        ['/', 'filter the findings'],
        ['Enter', 'go from the list to the finding'],
        ['Tab', 'go through its arrows and folded parts'],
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
        this.links = TABS.map(({title}) => html('a', '', title));
        this.main = html('main', '');
        this.help = keysDialog();
        const {words, tone} = verdict();
        const header =
            html('header', 'top', html('h1', '', 'snarl'), html('code', 'subject', subject()),
                 html('span', `verdict ${tone}`, words), html('nav', '', this.links),
                 headerButton('◐', 'Light or dark (t)', switchTheme),
                 headerButton('?', 'Keys (?)', () => this.help.showModal()));
        document.body.replaceChildren();
        fill(document.body, {}, [header, banner(), this.main, this.help, arrowheads()]);
        addEventListener('keydown', event => this.onKey(event));
    }

    /** @param {View} view */
    show(view) {
        const tab = tabOf(view);
        const entry = tab === TABS[0] && entriesById.get(view.finding);
        const shown = entry ? plain(entry.finding.title) : tab.title;
        document.title = `${verdict().words} · ${shown} · ${subject()} · snarl`;
        document.documentElement.style.colorScheme = view.theme;
        TABS.forEach((other, index) => fill(this.links[index], {
                         href: addressOf({...view, tab: other.name}),
                         'aria-current': other === tab ? 'page' : 'false',
                     },
                                            []));
        tab.element = tab.element || tab.build();
        if (tab.element.parentNode !== this.main) {
            this.main.replaceChildren(tab.element);
            // The arrow keys then move in the list, or scroll the view.
            if (tab !== TABS[0]) tab.element.tabIndex = -1;
            (tab === TABS[0] ? findingsView.list : tab.element).focus({preventScroll: true});
        }
        if (tab === TABS[0]) findingsView.show(view);
    }

    /** @param {KeyboardEvent} event */
    onKey(event) {
        const typing = event.target instanceof HTMLInputElement ||
            (event.target instanceof HTMLSelectElement && event.key !== 'Escape');
        if (typing || this.help.open || event.ctrlKey || event.metaKey || event.altKey) return;
        /** @type {Record<string, () => void>} */
        const inFindings = {
            'j': () => findingsView.move(1),
            'k': () => findingsView.move(-1),
            '/': () => findingsView.search.focus(),
            'Escape': () => findingsView.list.focus(),
        };
        const tab = TABS[Number(event.key) - 1];
        if (event.key in inFindings) {
            router.go({tab: 'findings'});
            inFindings[event.key]();
        } else if (tab) {
            router.go({tab: tab.name});
        } else if (event.key === 't') {
            switchTheme();
        } else if (event.key === '?') {
            this.help.showModal();
        } else {
            return;
        }
        event.preventDefault();
    }
}

const router = new Router(view => withFinding({
                              ...view,
                              tab: tabOf(view).name,
                              theme: ['light', 'dark'].includes(view.theme) ? view.theme : '',
                          }));
const findingsView = new FindingsView();
const reportPage = new ReportPage();
router.follow(view => reportPage.show(view));
router.load();

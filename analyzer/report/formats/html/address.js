// The address holds the whole view, as in #findings/3f9c01aa?kind=deadlock. Controls only ask for
// another view, and all parts of the page follow it, so Back, Forward and reload need nothing else.

/** A view's fields, each with the value that the address leaves out. */
const FIRST_VIEW = {
    tab: 'findings',
    finding: '',
    filter: '',
    kind: '',
    confidence: '',
    status: 'new',
    trace: '',
    theme: '',
};

/** @typedef {typeof FIRST_VIEW} View */

const SCROLLED = 'main, main > .page, .details, [role=listbox]';
const SCROLL_REST_MILLISECONDS = 150;

/**
 * The fields that an address has.
 * @param {string} address
 * @returns {Partial<View>}
 */
function readAddress(address) {
    const [path, ...query] = address.slice(1).split('?');
    const [tab, finding] = path.toLowerCase().split('/');
    const fields = [...new URLSearchParams(query.join('?')), ['tab', tab], ['finding', finding]];
    return Object.fromEntries(
        fields.filter(([key, value]) => value && Object.keys(FIRST_VIEW).includes(key)));
}

/** @param {View} view */
function addressOf({tab, finding, ...rest}) {
    const query = new URLSearchParams(Object.entries(rest).filter(
        ([key, value]) => value !== FIRST_VIEW[/** @type {keyof View} */ (key)]));
    return `#${tab}${finding && '/'}${finding}${String(query) && '?'}${query}`;
}

class Router {
    /** @param {(view: View) => View} settle fills in what a view leaves open */
    constructor(settle) {
        this.settle = settle;
        this.view = settle({...FIRST_VIEW, ...readAddress(location.hash)});
        /** @type {((view: View) => void)[]} */
        this.followers = [];
        this.gesture = '';
        this.isKeyHeld = false;
        this.scrollTimer = 0;

        addEventListener('popstate', () => this.load());
        addEventListener('click', event => this.onClick(event));
        // Browsers refuse as many addresses as a held key would write.
        addEventListener('keydown', event => this.isKeyHeld = event.repeat, true);
        addEventListener('keyup', () => this.onKeyUp(), true);
        addEventListener('blur', () => this.onKeyUp());
        addEventListener('scroll', () => {
            clearTimeout(this.scrollTimer);
            this.scrollTimer = setTimeout(() => this.amend(), SCROLL_REST_MILLISECONDS);
        }, true);
    }

    /** @param {(view: View) => void} follower is called now, and with every later view */
    follow(follower) {
        this.followers.push(follower);
        follower(this.view);
    }

    /** @param {View} view */
    show(view) {
        this.view = this.settle(view);
        this.followers.forEach(follower => follower(this.view));
    }

    /** Shows what the address says, scrolled as it was left. */
    load() {
        const offsets = list(history.state && history.state.offsets);
        this.gesture = '';
        this.show({...FIRST_VIEW, ...readAddress(location.hash)});
        const parts = document.querySelectorAll(SCROLLED);
        offsets.slice(0, parts.length).forEach((offset, index) => parts[index].scrollTop = offset);
        this.amend();
    }

    /** Brings the present entry of the history up to date. */
    amend() {
        clearTimeout(this.scrollTimer);
        if (this.isKeyHeld) return;
        const offsets = [...document.querySelectorAll(SCROLLED)].map(part => part.scrollTop);
        const state = {offsets}, address = addressOf(this.view);
        if (address !== location.hash || JSON.stringify(state) !== JSON.stringify(history.state))
            history.replaceState(state, '', address);
    }

    /**
     * @param {Partial<View>} changes
     * @param {string} gesture changes in a row with the same one, such as typing, are one step back
     */
    go(changes, gesture = '') {
        const next = this.settle({...this.view, ...changes});
        if (addressOf(next) === addressOf(this.view)) return;
        const continues = this.isKeyHeld || (gesture !== '' && gesture === this.gesture);
        this.gesture = gesture;
        if (!continues) {
            this.amend();
            history.pushState(null, '', addressOf(next));
        }
        this.show(next);
        if (continues) this.amend();
    }

    onKeyUp() {
        if (!this.isKeyHeld) return;
        this.isKeyHeld = false;
        this.amend();
    }

    /**
     * A link within the page changes only the fields that it names.
     * @param {MouseEvent} event
     */
    onClick(event) {
        const link = event.target instanceof Element && event.target.closest('a[href^="#"]');
        if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
        event.preventDefault();
        this.go(readAddress(String(link.getAttribute('href'))));
    }
}

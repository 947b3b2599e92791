// The JSON report of docs/reports.md, as far as the page reads it.

// Not of the report: what html.c adds about a kind of finding.
interface Kind {
    shape: string;
    remedy: string;
    algorithms: string[];
}

interface Frame {
    file: string|null;
    line: number|null;
    column?: number;
    function: string|null;
    module?: string;
    offset?: string;
    system?: boolean;
    wrapper?: boolean;
}

interface SourceLine {
    line: number;
    text: string;
}

interface Place {
    site: Frame;
    stack: Frame[];
    text?: string;
}

interface Thread {
    label: string;
    created?: Place&{by: string};
    process?: {pid: number, command: string};
}

interface LockInfo {
    id: number;
    label: string;
    name?: string;
    type: string;
    made?: Place&{how: string};
}

interface Memory {
    description: string;
    allocated?: Place&{by: string};
}

interface Hold {
    lock: LockInfo;
    mode?: string;
    taken: Place;
}

interface Side {
    role: string;
    event: number;
    waits_too?: boolean;
    thread: Thread;
    action: string;
    site: Frame;
    stack: Frame[];
    source: SourceLine[];
    lock?: LockInfo;
    joins?: Thread;
    held: Hold[];
    more_held?: number;
    trace?: string;
}

interface Step {
    label: string;
    action: string;
    site?: Frame;
    caller?: Frame;
    side?: number;
}

interface Instance {
    kind: string;
    confidence: string;
    title: string;
    why: string;
    notes: string[];
    output?: string[];
    standstill?: boolean;
    sites: Frame[];
    memory?: Memory;
    sides: Side[];
    witness?: {steps: Step[], recorded: Step[], omitted?: number};
    suppression?: string;
    known?: boolean;
}

interface Finding extends Instance {
    id: string;
    fails: boolean;
    algorithms: string[];
    count: number;
    other_instances?: Instance[];
    more_callers?: boolean;
    more_members?: boolean;
    more_subjects?: boolean;
    cause?: string;
    same_cause_as?: string;
    confirmation?: {happened: boolean, runs: number};
    seed?: number;
    run?: number;
    schedule?: string;
    traces: string[];
    suppressed_by?: string;
}

interface LockProfile {
    lock: number;
    acquisitions: number;
    reads: number;
    contended: number;
    wait: number;
    longest_wait: number;
    hold: number;
    longest_hold: number;
}

interface LockEdge {
    from: number;
    to: number;
    count: number;
    cycle: boolean;
    site: Frame;
    source?: SourceLine[];
}

interface LockTreeNode {
    lock: number;
    count: number;
    site: Frame;
    children: LockTreeNode[];
}

interface LockUsage {
    locks: LockInfo[];
    timed: boolean;
    profile: LockProfile[];
    profile_omitted: number;
    edges: LockEdge[];
    edges_cut: boolean;
    trees: {thread: Thread, roots: LockTreeNode[], cut: boolean}[];
    trees_omitted: number;
}

interface Trace {
    path: string;
    command?: string;
    ending?: {how: string, code?: number, signal?: number};
    events: number;
    accesses: number;
    threads: number;
    locks: number;
    processes: number;
    lock_usage?: LockUsage;
}

interface AlgorithmResult {
    name: string;
    findings: number;
    racy_events?: number;
    seconds: number;
    peak_bytes: number;
}

interface SnarlReport {
    tool: {version: string};
    complete: boolean;
    incomplete: string[];
    limits: string[];
    warnings: string[];
    analysis: {algorithms: string[]};
    exploration?: {runs: number};
    configuration?: string;
    traces: Trace[];
    findings: Finding[];
    suppressed?: {findings: Finding[], unused: string[]};
    baseline?: {findings: Finding[], fixed: {id: string, kind: string, title: string}[]};
    algorithms?: AlgorithmResult[];
}

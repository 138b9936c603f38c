"""What a column's name suggests about its role."""

import re


def word_set(text: str) -> frozenset[str]:
    """Split `text` at its spaces into a set of words."""
    return frozenset(text.split())


UNITS = {
    "seconds": word_set("seconds secs sec"),
    "minutes": word_set("minutes mins"),
    "hours": word_set("hours hour hrs hr"),
    "days": word_set("days day"),
    "weeks": word_set("weeks week wks"),
    "months": word_set("months month"),
    "years": word_set("years year yrs"),
    "cycles": word_set("cycles"),
    "kilocycles": word_set("kilocycles"),
    "km": word_set("km kilometres kilometers"),
    "miles": word_set("miles mileage"),
}
TIME = word_set(
    "time times duration durations lifetime lifetimes life survival surv tenure followup futime survtime "
    "stime ttf tte lenfol zeit dauer durée duree temps tiempo tempo"
)
EXIT = word_set("exit stop tstop end")
ENTRY = word_set("entry enter entered ageentry start tstart truncation")
START = word_set(
    "start started begin install installed installation commissioned enrolled enrolment enrollment signup "
    "joined hired hire opened created purchase sold diagnosis admission birth born from"
)
END = word_set(
    "end ended stop exit failure failed fail death died event churn churned cancelled canceled cancellation "
    "closed removed removal left termination terminated to"
)
STATUS = word_set(
    "status event events delta outcome state fustat fstat stat indicator ereignis statut estado"
)
EVENT_WORDS = word_set(
    "event died dead death deceased failed failure fail churn churned relapse relapsed recurred recurrence "
    "observed arrest arrested defaulted attrition exited cancelled canceled broken uncensored"
)
CENSORED_WORDS = word_set(
    "censored censor censoring cens cnsr censured zensiert alive survived survivor living suspended "
    "suspension active running working retained ongoing surviving überlebt"
)
OUTCOME_WORDS = EVENT_WORDS | CENSORED_WORDS
NEGATIONS = word_set("not no non free")
STILL_WORKING = word_set(
    "ok pass passed intact healthy operational operating functioning stayed survive survives inservice "
    "subscribed employed renewed runout unfailed notfailed nonfailed susp"
)
_CENSORED = re.compile(r"censor|censur|(?<![a-z])cens(?!us)")
_STILL_RUNNING = re.compile(
    r"\b(?:in ?(?:force|service|use|operation)|is ?(?:active|alive|live|open|current)"
    r"|still (?:here|there|open|live|enrolled|(?:a )?(?:customer|member))|aktiv|actif|activo|vivant)"
    r"(?: (?:flag|ind|indicator|yn|status|at \w+))?$"
)
_OTHER_STATES = word_set(
    "marital smoking smoker employment performance menopausal socioeconomic hiv er pr her2 node nodal ecog "
    "insurance"
)
TRAITS = word_set("sex gender male female treated treatment trt group arm smoker married")
_COUNT = word_set("count counts freq frequency quantity qty n number units anzahl")
_IDENTIFIER = word_set("id identifier serial index rownames rowname row key uuid subject patient obs unnamed")
_ROW_LABELS = word_set("index rownames rowname row obs unnamed key")
_CLUSTERS = word_set(
    "site centre center hospital clinic group batch lot plan product region store model type family cluster "
    "litter school supplier country city team department manager study trial cohort segment category pair"
)
_UNITS_OF_STUDY = word_set(
    "person participant pid machine device asset account employee animal usubjid subjid"
)
_BOUNDS = "left/right l/r l/u lower/upper lo/hi low/high lb/ub min/max ltime/rtime tl/tr xl/xr"
_PERIODS = "start/end from/to begin/end start/stop 1/2"
_VISITS = (
    word_set("negative neg ok good inspected inspection clear normal"),
    word_set("positive pos failed bad found"),
)
WITHDRAWN = word_set("withdrawn withdrawals withdrawal withdrew wx w")
INSPECTED = word_set("inspected tested examined sampled checked")
_EVENTS = word_set("events deaths failures fails relapses returns cracks claims cancellations losses")
_ONE_EVENT = (EVENT_WORDS | word_set("dx d dying cracked failing positive nevent")) - {"uncensored"}
_NO_EVENT = WITHDRAWN | word_set("censored censor cens ncensor lost suspended suspensions suspension removed")
_COUNT_FILLERS = _COUNT | word_set(
    "no num of new in during the interval period year total found cumulative cum"
)


def words_of(name: str) -> list[str]:
    """The lower-case words of "exit_age", "Exit age (months)" or "exitAge"."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def has_word(name: str, words: frozenset[str]) -> bool:
    """Whether one of `words` is in the name."""
    return not words.isdisjoint(words_of(name))


def unit_in(name: str) -> str | None:
    """The unit of time or use that a name such as "survival_days" gives."""
    return next((unit for unit, words in UNITS.items() if has_word(name, words)), None)


def is_status_name(name: str) -> bool:
    """Whether the name is one that event columns have: "status" is, and "marital status" is not."""
    named = has_word(name, STATUS | OUTCOME_WORDS) or _says_still_running(name)
    return named and not has_word(name, _OTHER_STATES)


def _says_still_running(name: str) -> bool:
    """Whether the name is like "in_force" or "is_live", and unlike "years_in_force" or "failed in use"."""
    other = unit_in(name) is not None or has_word(name, TIME | EVENT_WORDS | TRAITS | _OTHER_STATES)
    return not other and _STILL_RUNNING.search(" ".join(words_of(name))) is not None


def meaning_of_one(name: str) -> tuple[bool, bool]:
    """Whether a 1 or a yes in a column of this name probably means an event, and whether that is certain.

    It is uncertain for "censored", "alive" or "event_free". A legend such as "status (0=dead)" settles it.
    """
    for code, word in re.findall(r"\b([01]) ?[=:] ?([^\W\d]+)", name.casefold()):
        if word in OUTCOME_WORDS:
            return (code == "1") == (word in EVENT_WORDS), True
    words = words_of(name)
    alone = words in (["survival"], ["open"], ["current"], ["live"], ["c"])
    ambiguous = alone or _says_still_running(name) or _CENSORED.search(name.casefold())
    if ambiguous or has_word(name, CENSORED_WORDS | NEGATIONS | STILL_WORKING):
        return has_word(name, EVENT_WORDS) and not has_word(name, NEGATIONS), False
    return True, True


def is_count_name(name: str) -> bool:
    """Whether the name says "how many units": "count" does, and "platelet count" and "number" do not."""
    words = set(words_of(name)) - {"of", "in", "state", "unit"}
    return bool(words) and words <= _COUNT and (words != {"number"} or has_word(name, STATUS))


def is_identifier_name(name: str) -> bool:
    """Whether the name is like "customerID" or "serial_number", and unlike "patient_age"."""
    words = [word for word in words_of(name) if word not in ("no", "nr", "number", "num") and word != "0"]
    return not words or words[-1] == "id" or set(words) <= _IDENTIFIER | {"unit", "case", "customer"}


def is_unit_id_name(name: str) -> bool:
    """Whether the name is that of a unit's id: "patient_id" is, and "site_id" and "index" are not."""
    words = set(words_of(name)) - {"no", "nr", "number", "num"}
    named = is_identifier_name(name) or words <= _UNITS_OF_STUDY
    return bool(words) and named and words.isdisjoint(_ROW_LABELS | _CLUSTERS)


def is_cause_name(name: str) -> bool:
    """Whether the name is like "cause", "failure_mode" or "exit reason", and unlike "payment_mode"."""
    words = set(words_of(name)) - {"of", "for"}
    kinds = {"cause", "mode", "reason", "outcome", "mechanism"} | ({"type"} if words & EVENT_WORDS else set())
    return not words.isdisjoint(kinds) and words <= kinds | EVENT_WORDS | END | {"code", "leaving"}


def time_score(name: str) -> float:
    """How much a name sounds like the time to an event. "age_years" has a unit, but is mostly a covariate."""
    exits = has_word(name, EXIT)
    is_time = has_word(name, TIME) or name.lower().endswith("time") or name.lower() == "t"
    is_age = has_word(name, frozenset(["age", "since", "year"]))
    return (
        3 * is_time
        + 2 * (unit_in(name) is not None)
        + 2.5 * exits
        + 1.5 * has_word(name, OUTCOME_WORDS)
        - 1.5 * (is_age and not exits)
        + 0.1 * (name.lower() == "time2")
        - 4 * has_word(name, ENTRY)
        - 4 * is_identifier_name(name)
    )


def bound_pairs(names: tuple[str, ...]) -> list[tuple[str, str]]:
    """The pairs of columns that are named as the ends of an interval, such as "lower" and "upper"."""
    by_words, pairs = {tuple(words_of(name)): name for name in names}, []
    for words, name in by_words.items():
        for low, high in (pair.split("/") for pair in f"{_BOUNDS} {_PERIODS}".split()):
            wanted = tuple(high if word == low else word for word in words)
            if low in words and wanted in by_words and (low != "1" or words == ("time", "1")):
                pairs.append((name, by_words[wanted]))
    last = [x for x in names if "last" in words_of(x) and has_word(x, _VISITS[0])]
    shared = {"first", *(word for x in last for word in words_of(x))}  # such as the unit of time
    first = [x for x in names if x not in last and has_word(x, _VISITS[1]) and shared & set(words_of(x))]
    return pairs + list(
        zip(last, first or [x for x in names if words_of(x)[-2:] == ["end", "time"]], strict=False)
    )


def could_be_entry(name: str) -> bool:
    """Whether the first of a pair of bounds may as well be an entry: "start" may, and "lower" may not."""
    return has_word(name, frozenset(pair.split("/")[0] for pair in _PERIODS.split()))


def counts_at_risk(name: str) -> bool:
    """Whether the name is like "n.risk", "at_risk" or "number entering"."""
    words = set(words_of(name))
    at_start = bool(words & {"start", "beginning"}) and bool(words & {"alive", "number", "n", "surviving"})
    return (
        at_start
        or bool(words & {"entering", "lx", "nrisk", "atrisk"})
        or ("risk" in words and bool(words & {"at", "n"}))
    )


def counts_inspected(name: str) -> bool:
    """Whether the name is like "inspected", "n_tested" or "total"."""
    words = set(words_of(name))
    return bool(words) and words <= INSPECTED | _COUNT | {"no", "num", "of", "total", "sample", "size"}


def counts_events(name: str) -> bool:
    """Whether the name is like "deaths", "n.event" or "number failed", and unlike "failure_mode"."""
    words = set(words_of(name)) - _COUNT_FILLERS
    return bool(words) and words <= _EVENTS | _ONE_EVENT


def counts_censored(name: str) -> bool:
    """Whether the name is like "withdrawn", "n.censor" or "lost to follow-up"."""
    words = set(words_of(name)) - _COUNT_FILLERS - {"to", "follow", "up", "followup", "alive", "right"}
    return bool(words) and words <= _NO_EVENT


def is_plural(name: str) -> bool:
    """Whether a name says that there can be several events: "deaths" does, and "died" does not."""
    return has_word(name, _EVENTS | _COUNT | {"num", "cumulative", "nevent"})


def is_cumulative(name: str) -> bool:
    """Whether the name is that of a running total."""
    return has_word(name, frozenset(["cumulative", "cum"]))


def is_survival_name(name: str) -> bool:
    """Whether the name is that of an estimate of survival, in a table of counts."""
    return words_of(name) in (["survival"], ["surv"], ["estimate"], ["survival", "probability"])


def is_estimate_name(name: str) -> bool:
    """Whether a column of a table of counts is worked out from the others, or only numbers the rows."""
    derived = word_set(
        "std se err ci hazard cumhaz rate proportion percent probability cumulative cum inspection"
    )
    numbering = name == "column 1" or set(words_of(name)) <= _ROW_LABELS | {"names", "0", "no"}
    return is_survival_name(name) or numbering or (has_word(name, derived) and time_score(name) <= 0)


def holds_event_times(name: str) -> bool:
    """Whether the name is like "failures", "failure time" or "days_to_death"."""
    words = set(words_of(name))
    timing = TIME | {"to", "at", "until", "age", "of"} | set().union(*UNITS.values())
    outcomes = EVENT_WORDS | _EVENTS | {"progression", "transplant", "discharge"}
    return not words.isdisjoint(outcomes) and words <= timing | outcomes


def holds_censored_times(name: str) -> bool:
    """Whether the name is like "suspensions", "right censored" or "days_to_last_follow_up"."""
    words = set(words_of(name))
    last_seen = "last" in words and not words.isdisjoint(
        ["follow", "followup", "fu", "contact", "seen", "alive"]
    )
    censored = not words.isdisjoint(_NO_EVENT - WITHDRAWN | {"censoring", "survivors", "runouts", "unfailed"})
    return last_seen or (censored and words.isdisjoint(_COUNT | {"left", "interval"}))

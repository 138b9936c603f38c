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
_STILL_WORKING = word_set(
    "ok pass passed intact healthy operational operating functioning stayed survive survives inservice "
    "subscribed employed renewed runout unfailed notfailed nonfailed susp"
)
_CENSORED = re.compile(r"censor|censur|(?<![a-z])cens(?!us)")
_OTHER_STATES = word_set(
    "marital smoking smoker employment performance menopausal socioeconomic hiv er pr her2 node nodal ecog "
    "insurance"
)
TRAITS = word_set("sex gender male female treated treatment trt group arm smoker married")
_COUNT = word_set("count counts freq frequency quantity qty n number units anzahl")
_IDENTIFIER = word_set("id identifier serial index rownames rowname row key uuid subject patient obs unnamed")
_BOUNDS = "left/right l/r l/u lower/upper lo/hi low/high lb/ub min/max ltime/rtime"
_BOUND_PAIRS = [pair.split("/") for pair in _BOUNDS.split()]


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
    return has_word(name, STATUS | OUTCOME_WORDS) and not has_word(name, _OTHER_STATES)


def meaning_of_one(name: str) -> tuple[bool, bool]:
    """Whether a 1 or a yes in a column of this name probably means an event, and whether that is certain.

    It is uncertain for "censored", "alive" or "event_free". A legend such as "status (0=dead)" settles it.
    """
    for code, word in re.findall(r"\b([01]) ?[=:] ?([^\W\d]+)", name.casefold()):
        if word in OUTCOME_WORDS:
            return (code == "1") == (word in EVENT_WORDS), True
    words = words_of(name)
    in_use = words[-2:] in (["in", "service"], ["in", "use"]) and not has_word(name, EVENT_WORDS)
    ambiguous = in_use or words in (["survival"], ["open"], ["current"]) or _CENSORED.search(name.casefold())
    if ambiguous or has_word(name, CENSORED_WORDS | NEGATIONS | _STILL_WORKING):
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


def other_bound(name: str, names: tuple[str, ...]) -> str | None:
    """The column that makes an interval with this one, as "upper" does with "lower"."""
    words = words_of(name)
    for one, other in [*_BOUND_PAIRS, *(pair[::-1] for pair in _BOUND_PAIRS)]:
        if one in words:
            wanted = [other if word == one else word for word in words]
            if found := next((x for x in names if words_of(x) == wanted), None):
                return found
    return None

"""The Learn page: seven lessons on the method, and the glossary."""

import streamlit as st

from pages.lessons import LESSONS, glossary
from pages.lessons.text import TEXTS, show_question, show_text
from pages.shell.navigation import open_page
from pages.shell.scene import Scene

open_page("Learn", "Bayesian nonparametrics in an hour, for anyone who knows Bayes' rule.")
page = Scene("learn")
titles = {name: f"{number} · {TEXTS[name].short}" for number, name in enumerate(LESSONS, start=1)}
name = page.choice("Lesson", "lesson", titles | {"glossary": "Glossary"}, hidden=True)
scene = Scene(name, page)

if name == "glossary":
    glossary.show()
else:
    words, picture = st.columns([5, 8], gap="large")
    with words:
        show_text(name)
        show_question(name)
    with picture:
        LESSONS[name](scene)
    following = [*LESSONS, "glossary"][list(LESSONS).index(name) + 1]
    label = f"Next: {TEXTS[following].title}" if following in TEXTS else "Next: the glossary"
    page.button(label, {"lesson": following}, type="tertiary", icon=":material/arrow_forward:")
scene.publish()

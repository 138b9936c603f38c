"""The Learn page: nine lessons on the method, and the glossary."""

import streamlit as st

from pages.lessons import LESSONS, glossary, translate
from pages.lessons.picture import show_picture, start_at_top
from pages.lessons.text import TEXTS, show_paper, show_question, show_text
from pages.shell.navigation import open_page
from pages.shell.scene import Scene

open_page("Learn", "Bayesian nonparametrics in nine pictures, for anyone who knows Bayes' rule.")
page = Scene("learn", translate=translate)
titles = {name: f"{number} · {TEXTS[name].short}" for number, name in enumerate(LESSONS, start=1)}
name = page.choice("Lesson", "lesson", titles | {"glossary": "Glossary"}, hidden=True)
scene = Scene(name, page)

if name == "glossary":
    glossary.show()
else:
    words, picture = st.columns([5, 8], gap="medium")
    with words:
        show_text(name)
        show_question(name)
    with picture:
        show_picture(name, scene, LESSONS[name](scene))
        show_paper(name)
    following = [*LESSONS, "glossary"][list(LESSONS).index(name) + 1]
    label = f"Next: {TEXTS[following].title}" if following in TEXTS else "Next: the glossary"
    page.button(label, {"lesson": following}, icon=":material/arrow_forward:")
start_at_top(name)
scene.publish()

"""The views of the Compare page: each one's name in the URL, its title, and what draws it."""

from pages.experiments import paper, race

EXPERIMENTS = {
    "race": ("Race on your data", race.show_on_current_data),
    "paper-race": ("Race on the paper's data", race.show_on_papers_data),
    "figure-1": ("The paper's Figure 1", paper.show_figure_1),
    "table-1": ("The paper's Table 1", paper.show_table_1),
}

from figure_list import figure_list, in_the_papers_order

FIGURES = figure_list({s: {name: f"{s}/{name}.nc" for name in estimates(s)} for s in SCENARIOS})


def figure_files(group=None):
    names = [name for name, figure in FIGURES.items() if group in (None, figure["group"])]
    return expand(f"{OUT}/figures/{{name}}.{{kind}}", name=names, kind=["png", "pdf"])

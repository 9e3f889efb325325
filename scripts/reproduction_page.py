from pathlib import Path

from job import logged

from stormrisk.paper.study.reproduction.page import page
from stormrisk.paper.study.reproduction.run import StudyRun
from stormrisk.storage import write_text

with logged(snakemake):
    path = Path(snakemake.output.page)
    write_text(page(StudyRun(path.parent), snakemake.params.figures), path)

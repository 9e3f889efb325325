from pathlib import Path

from job import logged

from stormrisk.storage import write_text
from stormrisk.study.reproduction.page import page
from stormrisk.study.reproduction.run import StudyRun

with logged(snakemake):
    path = Path(snakemake.output.page)
    write_text(page(StudyRun(path.parent), snakemake.params.figures), path)

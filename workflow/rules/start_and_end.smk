import terminal
from job_environment import prepare_jobs
from locks import take_locks


def start_run():
    jobs = list(workflow.dag.needrun_jobs())
    try:
        take_locks(Path(OUT), (f for job in jobs for f in job.input), (f for job in jobs for f in job.output))
    except InputError as error:
        stop(error)
    prepare_jobs()
    stop_needless_polling()
    if not workflow.output_settings.verbose and not workflow.output_settings.quiet:
        terminal.show_progress(logger)


def end_run():
    targets = {Path(file) for job in workflow.dag.jobs for file in job.output}
    print(*terminal.ending(Path(OUT), targets), sep="\n", flush=True)

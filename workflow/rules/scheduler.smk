def stop_needless_polling():
    """Snakemake keeps to its limit on jobs a second by polling, once more each second for every finished job.

    That comes to a large share of a core. No job here is short enough to meet the default limit; a lower one stays.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and limiter.max_jobs / limiter.timespan >= 100:
        workflow.scheduler.job_rate_limiter = None

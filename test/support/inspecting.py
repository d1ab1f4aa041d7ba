"""The live inspection, with no node around it."""

from attitude_fusion.inspection.live import LiveInspection


def inspected_live(scenario):
    """Its status after all samples, and the pipeline that it warns."""
    pipeline = scenario.pipeline()
    inspection = LiveInspection(pipeline.settings, pipeline.mounts)
    for source, sample in scenario.events:
        inspection.tape.add(source, sample, sample.t)
    inspection.look()
    inspection._looking.result(timeout=120)
    return inspection.look(), pipeline

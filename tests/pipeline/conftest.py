from tests.pipeline.gated import undisturbed  # noqa: F401

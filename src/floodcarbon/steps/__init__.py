"""The pipelines that join readers, measurement and the engine into results."""

"""The questions that an input can leave open, each declared once.

Code that must choose how to read an input asks one of these, and records its answer with the
evidence. The table `assumptions` and the manual's page on inputs are made from them.
"""

from floodcarbon.questions import (
    of_cover,
    of_depths,
    of_field_work,
    of_files,
    of_layers,
    of_rasters,
    of_registers,
)
from floodcarbon.questions.asking import Question

TOPICS = (of_files, of_layers, of_rasters, of_depths, of_cover, of_field_work, of_registers)
QUESTIONS: dict[str, type[Question]] = {
    question.name: question
    for topic in TOPICS
    for question in Question.__subclasses__()
    if question.__module__ == topic.__name__
}
"""Every question by its name, in the order of the manual."""

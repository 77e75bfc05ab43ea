# A target for each model. This file comes last, so that all other rules have their names already.

from cubicwave.pipeline.targets import model_targets

TAKEN = [taken.name for taken in RUN.workflow.rules]

for target, model_name in model_targets(KNOWN_MODELS, SETTINGS.models, TAKEN).items():

    rule:
        """the tables, proofs, figure and explorer of this model"""
        name:
            target
        input:
            model_files(model_name),

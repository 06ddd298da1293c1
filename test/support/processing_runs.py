"""Running algorithms as a script would."""

from pathlib import Path

from qgis.core import QgsProcessingFeedback


class LoggingFeedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines = []

    def pushInfo(self, message):
        self.lines.append(message)

    def pushWarning(self, message):
        self.lines.append(f"Warning: {message}")


class Runner:
    log = ""

    def __call__(self, algorithm, feedback=None, **parameters):
        import processing

        feedback = feedback or LoggingFeedback()
        values = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
        try:
            return processing.run(f"sarmix:{algorithm}", values, feedback=feedback)
        finally:
            self.log = "\n".join(feedback.lines)

"""Signs of life from the background processes."""

from django.db import models


class Heartbeat(models.Model):
    """When a background process last did its work. Not in Redis, so that it can be read while Redis is down."""

    class Process(models.TextChoices):
        WORKER = "worker"
        SCHEDULER = "scheduler"

    process = models.CharField(max_length=10, choices=Process, primary_key=True)
    at = models.DateTimeField()

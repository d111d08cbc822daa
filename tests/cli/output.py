"""Reading what the command prints."""

import json

import pytest


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def words(text):
    return [line.split() for line in text.splitlines()]

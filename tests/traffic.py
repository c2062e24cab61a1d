"""Checks real traffic against the OpenAPI and AsyncAPI descriptions.

The harness sends everything through here, so the whole suite tests them. For speed, only the first few
answers of each kind are checked.
"""

import json
import re
from collections import Counter
from functools import cache

from jsonschema import Draft202012Validator, validators

from intraday.server.descriptions.asyncapi import asyncapi
from intraday.server.descriptions.openapi import openapi
from intraday.server.descriptions.schemas import LATER_VALUE
from intraday.server.subjects import REGISTRY

seen = Counter()


def is_among_the_first(*kind):
    seen[kind] += 1
    return seen[kind] <= 5


def any_of_today(validator, options, value, schema):
    """The descriptions leave room for later values, but this release must send only those that they name."""
    return Draft202012Validator.VALIDATORS["anyOf"](validator, [o for o in options if o != LATER_VALUE], value, schema)


Validator = validators.extend(Draft202012Validator, {"anyOf": any_of_today})


def validate(document, schema, value):
    schema = schema | {"components": document["components"]}
    Validator(schema, format_checker=Draft202012Validator.FORMAT_CHECKER).validate(value)


def shortened(answer):
    """A full page takes seconds to check, in which a server in this process would miss its store's deadline."""
    if not isinstance(answer, dict) or "next" not in answer:
        return answer
    return {name: value[:20] if isinstance(value, list) else value for name, value in answer.items()}


@cache
def patterns():
    return {template: re.compile(re.sub(r"{\w+}", "[^/]+", template)) for template in openapi(REGISTRY)["paths"]}


def check_call(method, path, body, status, media, answer):
    paths = openapi(REGISTRY)["paths"]
    fitting = (
        name for name, pattern in patterns().items() if pattern.fullmatch(path) and method.lower() in paths[name]
    )
    template = next(fitting, None)
    if template is None:
        assert status in (404, 405), f"{method} {path} is not described"
    elif is_among_the_first(method, template, status, media):
        operation = paths[template][method.lower()]
        content = (
            operation["responses"].get(str(status) if status < 400 else f"{status // 100}XX", {}).get("content", {})
        )
        assert media in content, (
            f"{method} {template} gave {status} {media}: declare it in the Route's `also` or `media`"
        )
        validate(openapi(REGISTRY), content[media]["schema"], shortened(answer))
        if status < 300 and isinstance(body, dict):
            sent = json.loads(json.dumps(body))
            validate(openapi(REGISTRY), operation["requestBody"]["content"]["application/json"]["schema"], sent)


def payload_of(name):
    return asyncapi(REGISTRY)["channels"]["socket"]["messages"][name]["payload"]


def check_message(message):
    if is_among_the_first(message["type"], message.get("event"), message.get("code")):
        validate(asyncapi(REGISTRY), payload_of(message["type"]), message)
    return message

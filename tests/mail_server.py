"""A real SMTP server on loopback."""

import asyncio
import email
import email.policy
import json

from aiosmtpd.controller import Controller

from tests.chain import MK_RS_ONLY
from tests.harness import eventually, free_port

DESK, TYPO = "desk@tso.example", "dsek@tso.example"


class MailServer:
    def __init__(self):
        self.port, self.messages, self.controller = free_port(), [], None
        self.holding = self.has_held = False
        self.replies, self.delay_seconds = [], 0

    def start(self, **options):
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=30, **options)
        self.controller.start()

    def config(self, *to, settings='security = "none"'):
        return (
            f'[mail]\nhost = "127.0.0.1"\nport = {self.port}\nfrom = "platform@allocation.example"\n{settings}\n'
            f"to.MK-RS = {json.dumps(to or [DESK])}\n{MK_RS_ONLY}"
        )

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address == TYPO:
            return "550 No such \x1b[31muser"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.replies:
            return self.replies.pop(0)
        await asyncio.sleep(self.delay_seconds)
        self.has_held |= self.holding
        await eventually(lambda: not self.holding, 60)
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @property
    def attachments(self):
        return [(part.get_filename(), part.get_content()) for each in self.messages for part in each.iter_attachments()]

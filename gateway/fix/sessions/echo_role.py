"""The `echo` role, for proving a client's session layer before it trades."""

from collections import OrderedDict
from typing import Final

from gateway.fix.codec.message import Message
from gateway.fix.codec.rejects import UNSUPPORTED_MESSAGE_TYPE
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.reasons import UNSUPPORTED_MESSAGE
from miaxwire.fix.fields import split_fields
from miaxwire.fix.text import quoted
from miaxwire.serving.findings import Topic

MAX_IDS_REMEMBERED: Final = 100_000  # for each session; the oldest is then forgotten


class EchoRole:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._seen: dict[str, OrderedDict[int, None]] = {}  # hashes of ClOrdIDs, by session
        registry.on_remove.append(lambda name: self._seen.pop(name, None))

    def logged_on(self, session: Session, logon: Message) -> None:
        if logon.number == 1 or session.name not in self._seen:
            self._seen[session.name] = OrderedDict()

    def must_wait(self, session: Session, message: Message) -> bool:
        return False

    def disconnected(self, session: Session) -> bool:
        return False

    def receive(self, session: Session, message: Message) -> None:
        kind = message.msg_type
        if kind in (b"D", b"d"):
            poss_resend = message.get(97) == b"Y"
            if self._is_new(session, message.get(11)) or not poss_resend:
                flag = b"97=Y\x01" if poss_resend else b""
                session.send(kind, flag + self._body(session, message))
        else:
            text = f"Unsupported Message Type {quoted(kind)}: an echo session takes D and d"
            session.findings.refused(
                Topic.BUSINESS_REJECT, UNSUPPORTED_MESSAGE.about(text), message.raw
            )
            session.business_reject(message, UNSUPPORTED_MESSAGE_TYPE, text)

    def _is_new(self, session: Session, client_id: bytes) -> bool:
        seen = self._seen[session.name]
        if hash(client_id) in seen:
            return False
        if client_id:
            seen[hash(client_id)] = None
            if len(seen) > MAX_IDS_REMEMBERED:
                seen.popitem(last=False)
        return True

    def _body(self, session: Session, message: Message) -> bytes:
        dictionary = self._registry.parser_for(session.name).dictionary
        body = dictionary.messages[message.msg_type].all_tags
        fields = split_fields(message.raw, dictionary.data_fields)
        return b"".join([b"%d=%b\x01" % field for field in fields if field[0] in body])

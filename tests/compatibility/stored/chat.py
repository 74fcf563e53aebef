from hashlib import sha256

from tests.compatibility.outside import ANSWER, BREAKS_OFF
from tests.compatibility.stored.caller import Caller

PICTURE = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))
CONVERSATIONS = "/api/conversations"


class Chat(Caller):
    service = "chat"

    def fill(self):
        self.asset, self.unconfirmed = self.upload("문제.png"), self.upload("나중에.png")
        self.post(f"/api/assets/{self.asset}/confirm")
        self.link = self.get(f"/api/assets/{self.asset}/download")["result"]["downloadUrl"]

        closed, _ = self.ask("closed", text=BREAKS_OFF)
        self.send("DELETE", f"{CONVERSATIONS}/{closed}")
        self.question = {
            "text": "x²을 적분해 주세요 🙏",
            "latex": "\\int_0^1 x^2 dx",
            "chosenFeatures": ["Solve"],
            "mentionedAssetIds": [self.asset],
        }
        self.answer = self.ask("open", **self.question)

    def read(self):
        listed = self.get(CONVERSATIONS)["result"]
        assert len(listed["items"]) >= 2
        conversation, message = self.answer
        stream = self.send("GET", f"{CONVERSATIONS}/{conversation}/messages/{message}/stream")
        assert "[DONE]" in stream.text
        read = {
            "conversations": listed,
            "messages": [self.messages(each["conversationId"]) for each in listed["items"]],
            "asset": self.get(f"/api/assets/{self.asset}"),
            "download": self.get(f"/api/assets/{self.asset}/download"),
            "earlier link": self.download(self.link),
        }
        return self.steady(read, "expiresAt")

    def go_on(self):
        conversation, _ = self.answer
        assert self.ask("open", **self.question) == self.answer
        assert len(self.messages(conversation)) == 2

        self.post(f"/api/assets/{self.unconfirmed}/confirm")
        assert (
            self.ask("later", text="또요", mentionedAssetIds=[self.unconfirmed])[0] == conversation
        )
        _, _, question, answer = self.steady(self.messages(conversation))
        assert question["attachments"][0]["downloadUrl"]["sha256"] == sha256(PICTURE).hexdigest()
        assert (answer["status"], answer["content"]["text"]) == ("completed", ANSWER)

    def upload(self, name):
        file = {"fileName": name, "mimeType": "image/png", "fileSize": len(PICTURE)}
        begun = self.post("/api/assets/upload-url", file)["result"]
        self.send("PUT", begun["uploadUrl"], content=PICTURE)
        return begun["assetId"]

    def ask(self, key, **question):
        path = f"{CONVERSATIONS}?isStream=true"
        headers = self.send("POST", path, question, headers={"Idempotency-Key": key}).headers
        return headers["X-Conversation-Id"], headers["X-Message-Id"]

    def messages(self, conversation):
        return self.get(f"{CONVERSATIONS}/{conversation}/messages")["result"]["items"]

package dev.keyway.connector.connect;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.connector.CredentialStatus;

/** What the page shows while a device grant waits. */
public record DeviceCodePage(String connection, CredentialStatus.DevicePrompt prompt) {
    public String link() {
        return requireNonNullElse(prompt.verificationUriComplete(), prompt.verificationUri())
                .toString();
    }
}

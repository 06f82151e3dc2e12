package dev.keyway.admin.check;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.net.Urls;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.check.CheckStep;
import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.contracts.check.UpstreamSurvey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads a trial: which stages passed, and for the one that did not, the likeliest cause. Tokens are opaque, so it goes by what the upstream answered. */
record CheckDiagnosis(
        Connection connection, UpstreamSurvey survey, Optional<CredentialStatus> credential, ProxyClient.Trial trial) {
    private static final Pattern SCOPE = Pattern.compile("(?<![\\w])scope=\"([^\"]*)\"");

    List<CheckStep> steps() {
        List<CheckStep> steps = new ArrayList<>();
        ProxyClient.Trouble trouble = trial.trouble();
        if (trouble != null && trouble.credential() && !isRefusal(trouble)) {
            return List.of(noToken(trouble));
        }
        steps.add(token());
        if (trial.revision() != null) {
            steps.add(CheckStep.Stage.TRANSPORT.passed(
                    trial.transport() == ProxySettings.Transport.SSE
                            ? "HTTP+SSE, which Keyway bridges."
                            : "Streamable HTTP."));
            steps.add(CheckStep.Stage.PROTOCOL_REVISION.passed(trial.revision() + "."));
            steps.add(CheckStep.Stage.HANDSHAKE.passed(
                    requireNonNull(trial.server()).isEmpty()
                            ? "The server answers."
                            : "The server is " + trial.server() + "."));
        }
        if (trouble != null) {
            steps.add(
                    failure(trial.revision() == null ? CheckStep.Stage.HANDSHAKE : CheckStep.Stage.TOOL_LIST, trouble));
        } else {
            int count = requireNonNull(trial.tools()).size();
            steps.add(CheckStep.Stage.TOOL_LIST.passed(count == 1 ? "1 tool." : count + " tools."));
        }
        return steps;
    }

    private static boolean isRefusal(ProxyClient.Trouble trouble) {
        return trouble.status() == 401 || trouble.status() == 403;
    }

    private CheckStep token() {
        return credential
                .map(status -> status.state() == CredentialState.REVOKED
                        ? revoked(status)
                        : CheckStep.Stage.TOKEN.passed("Keyway holds "
                                + (connection.mode().isOAuth() ? "a token" : "an API key")
                                + (status.scopes() == null || status.scopes().isEmpty()
                                        ? "."
                                        : " with the scopes " + String.join(" ", status.scopes()) + ".")))
                .orElseGet(() -> CheckStep.Stage.TOKEN.skipped(CredentialSummary.of(connection)));
    }

    private CheckStep noToken(ProxyClient.Trouble trouble) {
        if (!trouble.message().isEmpty()) {
            return CheckStep.Stage.TOKEN.failed(
                    "token_unavailable", trouble.message(), "Do as that says, or try again once the provider is back.");
        }
        return credential
                .filter(status -> status.state() == CredentialState.REVOKED)
                .map(CheckDiagnosis::revoked)
                .orElseGet(() -> CheckStep.Stage.TOKEN.failed(
                        "not_connected",
                        "No account is connected."
                                + credential
                                        .map(CredentialStatus::lastError)
                                        .map(error -> " The last attempt: " + error.detail())
                                        .orElse(""),
                        "Connect it."));
    }

    private static CheckStep revoked(CredentialStatus status) {
        return CheckStep.Stage.TOKEN.failed(
                "revoked",
                "The credential ended at " + requireNonNull(status.revokedAt()).truncatedTo(ChronoUnit.SECONDS) + " ("
                        + status.reason() + ").",
                requireNonNullElse(status.hint(), "Connect it again."));
    }

    private CheckStep failure(CheckStep.Stage stage, ProxyClient.Trouble trouble) {
        int status = trouble.status();
        String answered =
                "It answered HTTP " + status + (trouble.challenge().isEmpty() ? "" : " (" + trouble.challenge() + ")");
        if (credential.filter(known -> known.state() == CredentialState.REVOKED).isPresent()) {
            return stage.skipped(answered + ", and the credential could not be renewed.");
        }
        if (connection.handling().transport() == ProxySettings.Transport.SSE && status == 405) {
            return CheckStep.Stage.TRANSPORT.failed(
                    "wrong_transport",
                    "transport is sse, but the server answers GET with HTTP 405, as a Streamable HTTP server does.",
                    "Set transport to auto.");
        }
        if (status == 403 && trouble.challenge().contains("insufficient_scope")) {
            String needed = SCOPE.matcher(trouble.challenge())
                    .results()
                    .findFirst()
                    .map(found -> found.group(1))
                    .orElse("the scope that the server's documentation names");
            return stage.failed(
                    "missing_scope",
                    answered + ": the token lacks a scope.",
                    "Allow " + needed
                            + " for Keyway's client at the provider, add it to auth.scopes if you have set that, and connect again.");
        }
        if (connection.aws() != null && isRefusal(trouble)) {
            return stage.failed(
                    "signature_refused",
                    answered + " to a request signed for " + connection.aws().service() + " in "
                            + connection.aws().region() + ".",
                    "Check auth.region and auth.service, and that the role's policy allows calling this server.");
        }
        if (status == 401) {
            return unauthorized(stage, answered);
        }
        // Without a credential it asked for one, so the URL reaches the vendor's front door.
        if (connection.mode() != AuthMode.NONE && survey.status() == 401 && (status == 403 || status == 404)) {
            return stage.failed(
                    "not_activated",
                    answered + " although it took the credential.",
                    "The MCP server is probably not turned on for this organization or account. Activate it in the vendor's settings, check that the account may use it, and check the url's path.");
        }
        if (stage == CheckStep.Stage.HANDSHAKE
                && (status == 404
                        || status == 405
                        || status / 100 == 3
                        || trouble.message().contains("not with JSON"))) {
            return CheckStep.Stage.TRANSPORT.failed(
                    "not_mcp",
                    trouble.message(),
                    "Check the url: an MCP endpoint's path usually ends in /mcp or /sse. Leave transport at auto.");
        }
        if (trouble.message().contains("revision")) {
            return CheckStep.Stage.PROTOCOL_REVISION.failed(
                    "unknown_revision",
                    trouble.message(),
                    "Keyway speaks the revisions from 2024-11-05 to 2026-07-28. Have the server offer one of them.");
        }
        return stage.failed(
                "upstream_error", trouble.message(), "Look at the upstream's own log or status page, and check again.");
    }

    private CheckStep unauthorized(CheckStep.Stage stage, String answered) {
        if (!connection.mode().isOAuth() && connection.identity() != null) {
            return stage.failed(
                    "identity_refused",
                    answered + " to a request with an identity token for "
                            + connection.identity().audience() + " in "
                            + connection.identity().name() + ".",
                    "Have the server expect that audience, and the issuer that is Keyway's public_url followed by /upstream. It must be able to fetch the keys there. Check any other credential too.");
        }
        if (!connection.mode().isOAuth()) {
            return connection.mode() == AuthMode.NONE
                    ? stage.failed(
                            "needs_credential",
                            answered + ": it wants a credential.",
                            "Set auth.mode to user-oauth, shared-oauth, user-key or headers.")
                    : stage.failed(
                            "headers_refused", answered + " to the configured headers.", "Correct auth.headers.");
        }
        String audience = connection.settings().asking().audience();
        return stage.failed(
                "wrong_audience",
                answered + " to a fresh token, which Keyway asked for with "
                        + (survey.resource() == null ? "no resource" : "the resource " + survey.resource())
                        + (audience == null ? "" : " and the audience " + audience) + ".",
                "The token's audience probably differs from what " + Urls.canonical(connection.url())
                        + " expects. Set auth.resource or auth.audience to what its documentation says, and connect again.");
    }
}

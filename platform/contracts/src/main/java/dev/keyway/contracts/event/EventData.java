package dev.keyway.contracts.event;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.util.List;
import java.util.UUID;

/** Who did what to which thing, and why. A field that does not apply is absent. None holds a secret. */
@Serdeable(naming = SnakeCaseStrategy.class)
public record EventData(
        String actor,
        String trigger,
        String requestId,
        @Nullable String sourceAddress,
        @Nullable String subject,
        @Nullable String client,
        @Nullable String route,
        @Nullable String connection,
        @Nullable String persona,
        @Nullable Tool tool,
        @Nullable UUID grant,
        @Nullable String reason,
        @Nullable String detail,
        @Nullable List<Change> changes,
        @Nullable Identity identity,
        @Nullable Call call,
        @Nullable String rule,
        @Nullable String toolName,
        @Nullable Approval approval) {
    /** The actor when Keyway acts by itself. */
    public static final String KEYWAY = "keyway";

    /** The actor when the caller has not shown who it is. */
    public static final String ANONYMOUS = "anonymous";

    /** The actor when the admin API is called with its key. */
    public static final String API_KEY = "api-key";

    /** Ties a subject's id to the IdP's account. Older events have no name, and do not say whether the address is verified. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Identity(
            String issuer,
            String sub,
            @Nullable String email,
            @Nullable Boolean emailVerified,
            @Nullable String name) {
        public @Nullable String verifiedEmail() {
            return Boolean.TRUE.equals(emailVerified) ? email : null;
        }
    }

    /** One setting that an admin has changed. A value is absent where the setting was or is. */
    @Serdeable
    public record Change(
            String key, @Nullable String before, @Nullable String after) {}

    /** One definition of an upstream's tool. */
    @Serdeable
    public record Tool(String name, String fingerprint) {}

    /** A request for approval. The hash is keyed, so that nobody can try out guesses at the arguments. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Approval(UUID id, String argumentsHash) {}

    /** An MCP exchange, without its arguments or result. The status is the HTTP status that the client got.
     * What the upstream did not take of the duration, Keyway took. The result is the word of a {@link CallResult}, if the upstream sent a response. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Call(
            String httpMethod,
            @Nullable String method,
            @Nullable String name,
            int status,
            String outcome,
            long durationMicros,
            long upstreamMicros,
            @Nullable String result) {}

    /** The tool that the event is about: under the client's name for it in a call, and otherwise under the upstream's. */
    public @Nullable String calledTool() {
        if (call != null) {
            return "tools/call".equals(call.method()) ? call.name() : null;
        }
        return tool != null ? tool.name() : toolName;
    }

    public static Builder by(String actor, EventCause cause) {
        return new Builder(actor, cause);
    }

    /** Collects the fields that apply. */
    public static final class Builder {
        private final String actor;
        private final EventCause cause;
        private @Nullable String subject;
        private @Nullable String client;
        private @Nullable String route;
        private @Nullable String connection;
        private @Nullable String persona;
        private @Nullable Tool tool;
        private @Nullable UUID grant;
        private @Nullable String reason;
        private @Nullable String detail;
        private @Nullable List<Change> changes;
        private @Nullable Identity identity;
        private @Nullable Call call;
        private @Nullable String rule;
        private @Nullable String toolName;
        private @Nullable Approval approval;

        private Builder(String actor, EventCause cause) {
            this.actor = actor;
            this.cause = cause;
        }

        public Builder subject(@Nullable String value) {
            subject = value;
            return this;
        }

        public Builder client(@Nullable String value) {
            client = value;
            return this;
        }

        public Builder route(@Nullable String value) {
            route = value;
            return this;
        }

        public Builder connection(@Nullable String value) {
            connection = value;
            return this;
        }

        public Builder persona(String value) {
            persona = value;
            return this;
        }

        public Builder tool(Tool value) {
            tool = value;
            return this;
        }

        public Builder grant(@Nullable UUID value) {
            grant = value;
            return this;
        }

        public Builder reason(@Nullable String value) {
            reason = value;
            return this;
        }

        public Builder detail(@Nullable String value) {
            detail = value;
            return this;
        }

        public Builder changes(List<Change> value) {
            changes = value;
            return this;
        }

        public Builder identity(Identity value) {
            identity = value;
            return this;
        }

        public Builder call(Call value) {
            call = value;
            return this;
        }

        public Builder rule(@Nullable String value) {
            rule = value;
            return this;
        }

        public Builder toolName(@Nullable String value) {
            toolName = value;
            return this;
        }

        public Builder approval(Approval value) {
            approval = value;
            return this;
        }

        public EventData build() {
            return new EventData(
                    actor,
                    cause.trigger().word(),
                    cause.requestId(),
                    cause.sourceAddress(),
                    subject,
                    client,
                    route,
                    connection,
                    persona,
                    tool,
                    grant,
                    reason,
                    detail,
                    changes,
                    identity,
                    call,
                    rule,
                    toolName,
                    approval);
        }
    }
}

package dev.keyway.audit.sink.format;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.event.CallResult;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A JSON array of events of the Open Cybersecurity Schema Framework. It goes by the two words of an event's type, and not
 * by {@link EventType}, so that it also maps a type that a newer service has added.
 */
final class OcsfFormat implements SinkFormat {
    private static final String VERSION = "1.3.0";
    private static final OcsfEvent.Product KEYWAY = new OcsfEvent.Product("Keyway", "Keyway");
    private static final int OTHER = 99;
    private static final int SUCCESS = 1;
    private static final int FAILURE = 2;
    private static final int INFORMATIONAL = 1;
    private static final int LOW = 2;
    private static final int MEDIUM = 3;
    private static final int HIGH = 4;

    private enum EventClass {
        AUTHENTICATION(3002, "Authentication", "Identity & Access Management"),
        ENTITY_MANAGEMENT(3004, "Entity Management", "Identity & Access Management"),
        API_ACTIVITY(6003, "API Activity", "Application Activity");

        private final int uid;
        private final String caption;
        private final String category;

        EventClass(int uid, String caption, String category) {
            this.uid = uid;
            this.caption = caption;
            this.category = category;
        }
    }

    private record Activity(EventClass of, int id, String name) {}

    private final JsonCodec json;

    OcsfFormat(JsonCodec json) {
        this.json = json;
    }

    @Override
    public String body(List<SinkEvent> batch) {
        return batch.stream().map(one -> json.text(map(one))).collect(Collectors.joining(",", "[", "]"));
    }

    private static OcsfEvent map(SinkEvent one) {
        CloudEvent event = one.event();
        EventData data = event.data();
        EventData.Call call = data.call();
        Activity activity = activity(one);
        EventClass of = activity.of();
        boolean failed = failed(one);
        return new OcsfEvent(
                of.uid / 1000,
                of.category,
                of.uid,
                of.caption,
                activity.id(),
                activity.name(),
                of.uid * 100L + activity.id(),
                event.time().toEpochMilli(),
                call == null ? null : call.durationMicros() / 1000,
                severity(one, failed),
                failed ? FAILURE : SUCCESS,
                data.reason(),
                data.detail(),
                one.title(),
                new OcsfEvent.Metadata(VERSION, KEYWAY, event.id().toString(), data.requestId(), event.type()),
                new OcsfEvent.Actor(user(data.actor(), data), data.client()),
                source(data, of),
                of == EventClass.AUTHENTICATION ? user(requireNonNullElse(data.subject(), data.actor()), data) : null,
                of == EventClass.AUTHENTICATION ? new OcsfEvent.Named(KEYWAY.name(), null) : null,
                of == EventClass.API_ACTIVITY ? api(data) : null,
                of == EventClass.API_ACTIVITY ? resources(data) : null,
                of == EventClass.ENTITY_MANAGEMENT ? entity(one) : null,
                data);
    }

    private static Activity activity(SinkEvent one) {
        if (EventType.isOnCallTopic(one.event().type())) {
            String operation = operation(one.event().data());
            // Keyway cannot know whether a tool reads or writes.
            return Stream.of("/list", "/read", "/get").anyMatch(operation::endsWith)
                    ? new Activity(EventClass.API_ACTIVITY, 2, "Read")
                    : new Activity(EventClass.API_ACTIVITY, OTHER, operation);
        }
        return switch (one.shortType()) {
            case "login.succeeded", "login.failed", "login.stepped_up" ->
                new Activity(EventClass.AUTHENTICATION, 1, "Logon");
            case "session.ended" -> new Activity(EventClass.AUTHENTICATION, 2, "Logoff");
            case "token.issued", "token.refreshed", "token.revoked", "token.reuse_detected" ->
                new Activity(EventClass.AUTHENTICATION, OTHER, one.title());
            case "catalog.changed" ->
                change(requireNonNullElse(one.event().data().reason(), ""), one);
            default -> change(one.shortType().substring(one.shortType().indexOf('.') + 1), one);
        };
    }

    private static Activity change(String verb, SinkEvent one) {
        EventClass of = EventClass.ENTITY_MANAGEMENT;
        return switch (verb) {
            case "created", "registered", "connected", "connect_failed", "requested" -> new Activity(of, 1, "Create");
            case "updated", "changed", "refreshed", "refresh_failed", "rotated" -> new Activity(of, 3, "Update");
            case "deleted", "removed", "revoked", "retired", "unregistered", "forgotten" ->
                new Activity(of, 4, "Delete");
            case "suspended" -> new Activity(of, 12, "Suspend");
            case "unsuspended" -> new Activity(of, 13, "Resume");
            default -> new Activity(of, OTHER, one.title());
        };
    }

    private static boolean failed(SinkEvent one) {
        EventData.Call call = one.event().data().call();
        return Stream.of("failed", "denied", "reuse_detected").anyMatch(one.shortType()::endsWith)
                || (call != null
                        && (!"answered".equals(call.outcome())
                                || CallResult.TOOL_ERROR.word().equals(call.result())
                                || CallResult.RPC_ERROR.word().equals(call.result())));
    }

    private static int severity(SinkEvent one, boolean failed) {
        return switch (one.shortType()) {
            case "token.reuse_detected" -> HIGH;
            case "tool.changed" -> MEDIUM;
            default -> failed ? LOW : INFORMATIONAL;
        };
    }

    private static OcsfEvent.User user(String id, EventData data) {
        return new OcsfEvent.User(
                id,
                data.identity() != null && id.equals(data.subject())
                        ? data.identity().email()
                        : null);
    }

    /** API Activity must have a source. */
    private static @Nullable OcsfEvent.Endpoint source(EventData data, EventClass of) {
        if (data.sourceAddress() != null) {
            return new OcsfEvent.Endpoint(data.sourceAddress(), null);
        }
        return of == EventClass.API_ACTIVITY ? new OcsfEvent.Endpoint(null, "unknown") : null;
    }

    private static String operation(EventData data) {
        // A rule's event has no call, and rules are about tool calls only.
        return data.call() == null
                ? "tools/call"
                : requireNonNullElse(
                        data.call().method(), String.valueOf(data.call().httpMethod()));
    }

    private static OcsfEvent.Api api(EventData data) {
        return new OcsfEvent.Api(
                operation(data),
                data.route() == null ? null : new OcsfEvent.Named(data.route(), null),
                new OcsfEvent.Request(data.requestId()),
                data.call() == null ? null : new OcsfEvent.Response(data.call().status()));
    }

    private static List<OcsfEvent.Named> resources(EventData data) {
        String kind = operation(data).replaceFirst("s?/.*", "");
        return Stream.of(
                        named(
                                kind,
                                data.call() == null
                                        ? data.toolName()
                                        : data.call().name()),
                        named("connection", data.connection()))
                .flatMap(Optional::stream)
                .toList();
    }

    private static OcsfEvent.Named entity(SinkEvent one) {
        EventData data = one.event().data();
        String kind = one.shortType().replaceFirst("\\..*", "");
        Optional<OcsfEvent.Named> entity = switch (kind) {
            case "subject" -> named(kind, data.subject());
            case "client", "consent" -> named(kind, data.client());
            case "grant" -> named(kind, data.grant());
            case "route" -> named(kind, data.route());
            case "tool" -> named(kind, data.tool() == null ? null : data.tool().name());
            case "approval" ->
                named(kind, data.approval() == null ? null : data.approval().id());
            case "catalog" ->
                named("rule", data.rule())
                        .or(() -> named("persona", data.persona()))
                        .or(() -> named("route", data.route()))
                        .or(() -> named("connection", data.connection()));
            default -> named(kind, data.connection());
        };
        return entity.orElseGet(() -> new OcsfEvent.Named(kind, kind));
    }

    private static Optional<OcsfEvent.Named> named(String type, @Nullable Object name) {
        return Optional.ofNullable(name).map(given -> new OcsfEvent.Named(given.toString(), type));
    }
}

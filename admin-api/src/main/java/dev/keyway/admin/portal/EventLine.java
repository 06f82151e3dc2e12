package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.admin.subject.Names;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import io.micronaut.core.annotation.Nullable;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * An event as a sentence.
 *
 * @param reader the subject whose own page shows it, and who sees no other person's name; null on the admin pages
 */
public record EventLine(
        CloudEvent event, Names names, @Nullable String reader) {
    private static final Pattern PIECE = Pattern.compile("\\[([^{]*)\\{(\\w+)}([^]]*)]|\\{(\\w+)}|[^\\[{]+");

    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("d MMM HH:mm:ss", Locale.ENGLISH).withZone(ZoneOffset.UTC);

    public enum Kind {
        WORDS,
        NAME,
        CODE
    }

    /** The link leads to more events about the same thing; it is empty if there is none. The mark is "offboarded", "deleted" or empty. */
    public record Part(Kind kind, String text, String link, String mark) {
        static Part words(String text) {
            return new Part(Kind.WORDS, text, "", "");
        }
    }

    /** The tone is a class of the style sheet. */
    public record Badge(String tone, String text) {}

    public String time() {
        return TIME.format(event.time());
    }

    public String type() {
        return event.type().replace(EventType.PREFIX, "");
    }

    public List<Part> sentence() {
        List<Part> parts = new ArrayList<>();
        for (Matcher piece = PIECE.matcher(EventWording.of(event)); piece.find(); ) {
            if (piece.group(2) != null) {
                field(piece.group(2))
                        .ifPresent(part ->
                                parts.addAll(List.of(Part.words(piece.group(1)), part, Part.words(piece.group(3)))));
            } else if (piece.group(4) != null) {
                String name = piece.group(4);
                parts.add(field(name).orElse(Part.words(name.equals("subject") ? "someone" : "an unknown " + name)));
            } else {
                parts.add(Part.words(piece.group()));
            }
        }
        String first = parts.get(0).text();
        if (parts.get(0).kind() == Kind.WORDS) {
            parts.set(0, Part.words(Character.toUpperCase(first.charAt(0)) + first.substring(1)));
        }
        return parts;
    }

    /** What the sentence leaves out. A person does not see why they were suspended. */
    public String note() {
        EventData data = event.data();
        boolean saidAlready = type().matches("catalog\\.changed|tool\\.changed")
                || (reader != null && type().matches("(consent|token)\\..*"));
        boolean hidesDetail = type().matches("client\\.(registered|changed|deleted)")
                || (reader != null && type().endsWith(".suspended"));
        return Stream.of(
                        Optional.ofNullable(data.reason())
                                .filter(any -> !saidAlready)
                                .map(PageContext::words),
                        Optional.ofNullable(data.detail()).filter(any -> !hidesDetail))
                .flatMap(Optional::stream)
                .collect(Collectors.joining(" · "));
    }

    /** How a call ended, or that another event means trouble. */
    public Optional<Badge> badge() {
        EventData.Call call = event.data().call();
        if (call == null) {
            return Optional.ofNullable(
                    switch (type()) {
                        case "login.failed", "credential.connect_failed", "credential.refresh_failed" ->
                            new Badge("bad", "Failed");
                        case "token.reuse_detected" -> new Badge("bad", "Reused");
                        case "credential.revoked" -> new Badge("bad", "Revoked");
                        case "consent.denied", "approval.denied" -> new Badge("warn", "Refused");
                        default -> null;
                    });
        }
        return Optional.of(
                switch (call.outcome()) {
                    case "answered" ->
                        switch (requireNonNullElse(call.result(), "")) {
                            case "ok" -> new Badge("good", "OK");
                            case "tool_error" -> new Badge("bad", "Tool error");
                            case "rpc_error" -> new Badge("bad", "RPC error");
                            default -> new Badge("plain", "Answered");
                        };
                    case "denied" -> new Badge("warn", "Refused");
                    case "client_left" -> new Badge("plain", "Client left");
                    default -> new Badge("bad", PageContext.words(call.outcome()));
                });
    }

    private Optional<Part> field(String name) {
        EventData data = event.data();
        Optional<EventData.Call> call = Optional.ofNullable(data.call());
        return switch (name) {
            case "actor" -> Optional.ofNullable(data.actor()).map(this::actor);
            case "subject" -> Optional.ofNullable(data.subject()).map(this::person);
            case "client" -> Optional.ofNullable(data.client()).map(this::client);
            case "connection" -> entry(name, data.connection());
            case "route" -> entry(name, data.route());
            case "rule" -> entry(name, data.rule());
            case "persona" -> Optional.ofNullable(data.persona()).map(text -> new Part(Kind.NAME, text, "", ""));
            case "tool" ->
                Optional.ofNullable(data.calledTool()).map(text -> new Part(Kind.CODE, text, link(name, text), ""));
            case "name" -> call.map(EventData.Call::name).map(EventLine::code);
            case "method" ->
                call.map(one -> requireNonNullElse(one.method(), one.httpMethod()))
                        .map(EventLine::code);
            case "type" -> Optional.of(code(type()));
            default -> throw new IllegalArgumentException("A sentence names the unknown field " + name);
        };
    }

    private Part actor(String id) {
        if (SubjectDirectory.isId(id)) {
            return person(id);
        }
        return switch (id) {
            case EventData.KEYWAY -> Part.words("Keyway");
            case EventData.ANONYMOUS -> Part.words("someone");
            case EventData.API_KEY -> Part.words(reader == null ? "the admin API key" : "an administrator");
            default -> id.equals(event.data().client()) ? client(id) : code(id);
        };
    }

    private Part person(String id) {
        if (reader != null) {
            boolean byAdmin =
                    EventCause.Trigger.ADMIN.word().equals(event.data().trigger());
            return Part.words(id.equals(reader) ? "you" : byAdmin ? "an administrator" : "someone else");
        }
        return named(id, names.subject(id), "subject", "offboarded");
    }

    private Part client(String id) {
        return named(id, names.client(id), "client", "deleted");
    }

    private Part named(String id, Optional<Names.Name> name, String filter, String ifRemoved) {
        boolean marked = !type().matches("subject\\.removed|client\\.deleted");
        return name.map(one ->
                        new Part(Kind.NAME, one.name(), link(filter, id), one.removed() && marked ? ifRemoved : ""))
                .orElseGet(() -> new Part(Kind.CODE, id, link(filter, id), ""));
    }

    private Optional<Part> entry(String filter, @Nullable String name) {
        return Optional.ofNullable(name).map(text -> new Part(Kind.NAME, text, link(filter, text), ""));
    }

    private static Part code(String text) {
        return new Part(Kind.CODE, text, "", "");
    }

    private String link(String filter, String value) {
        return reader == null ? PageContext.link(PageContext.ADMIN + "/audit", filter, value) : "";
    }
}

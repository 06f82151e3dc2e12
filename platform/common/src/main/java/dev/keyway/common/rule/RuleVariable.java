package dev.keyway.common.rule;

import dev.cel.common.types.CelType;
import dev.cel.common.types.ListType;
import dev.cel.common.types.MapType;
import dev.cel.common.types.SimpleType;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a condition sees. Each is declared by its whole name, so that a misspelt one is refused when the rule is saved. */
@SuppressWarnings("ImmutableEnumChecker") // CEL's types are immutable
public enum RuleVariable {
    ARGS("args", MapType.create(SimpleType.STRING, SimpleType.DYN), "the arguments are not known"),
    TOOL_NAME("tool.name", SimpleType.STRING, "the tool's name is not known"),
    TOOL_CONNECTION("tool.connection", SimpleType.STRING, "the connection is not known"),
    TOOL_ANNOTATIONS(
            "tool.annotations", MapType.create(SimpleType.STRING, SimpleType.DYN), "the tool has no pinned definition"),
    SUBJECT_ID("subject.id", SimpleType.STRING, "the subject is not known"),
    SUBJECT_EMAIL("subject.email", SimpleType.STRING, "the subject has no verified email address"),
    SUBJECT_GROUPS("subject.groups", ListType.create(SimpleType.STRING), "the subject's groups could not be read"),
    SUBJECT_MACHINE("subject.machine", SimpleType.BOOL, "the subject is not known"),
    CLIENT_ID("client.id", SimpleType.STRING, "the client is not known"),
    ROUTE("route", SimpleType.STRING, "the route is not known"),
    NOW("now", SimpleType.TIMESTAMP, "the time is not known");

    static final Map<String, RuleVariable> BY_NAME =
            Stream.of(values()).collect(Collectors.toUnmodifiableMap(one -> one.celName, one -> one));

    final String celName;
    final CelType type;
    final String whyUnknown;

    RuleVariable(String celName, CelType type, String whyUnknown) {
        this.celName = celName;
        this.type = type;
        this.whyUnknown = whyUnknown;
    }
}

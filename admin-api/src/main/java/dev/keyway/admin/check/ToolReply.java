package dev.keyway.admin.check;

import dev.keyway.admin.pinning.JsonOutline;
import dev.keyway.common.JsonFields;
import dev.keyway.runtime.web.JsonCodec;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The JSON-RPC response to a call from the portal. All of it may be the upstream's own words. */
public record ToolReply(JsonFields response) {
    private static final int LONGEST_SHOWN = 100_000;
    private static final Pattern BLANK_LINE = Pattern.compile("\n\n");
    private static final Pattern RULE_PAGE =
            Pattern.compile("/oauth/(approvals/[0-9a-f-]{36}|step-up/[0-9a-f-]{36}/[\\w-]+)");

    public enum Outcome {
        ANSWERED,
        TOOL_ERROR,
        REFUSED,
        STOPPED_BY_RULE,
        NOT_CONNECTED,
        NEEDS_INPUT
    }

    /** From a JSON body, or from an event stream in which notifications may come first. */
    static Optional<ToolReply> in(String body, JsonCodec json) {
        Stream<String> messages = body.stripLeading().startsWith("{")
                ? Stream.of(body)
                : BLANK_LINE
                        .splitAsStream(body.replace("\r\n", "\n").replace('\r', '\n'))
                        .map(event -> event.lines()
                                .filter(line -> line.startsWith("data:"))
                                .map(line -> line.substring("data:".length()))
                                .collect(Collectors.joining("\n")));
        return messages.flatMap(text -> json.fields(text).stream())
                .filter(message -> message.object("result")
                        .or(() -> message.object("error"))
                        .isPresent())
                .findFirst()
                .map(ToolReply::new);
    }

    public Outcome outcome() {
        if (details("rule").isPresent()) {
            return Outcome.STOPPED_BY_RULE;
        }
        if (details("connect").isPresent()) {
            return Outcome.NOT_CONNECTED;
        }
        return result().map(result -> result.text("resultType").equals(Optional.of("input_required"))
                        ? Outcome.NEEDS_INPUT
                        : result.flag("isError").orElse(false) ? Outcome.TOOL_ERROR : Outcome.ANSWERED)
                .orElse(Outcome.REFUSED);
    }

    /** The path of a rule's approval or step-up page. An upstream can forge these details, so no other link is taken. */
    public Optional<String> rulePage(String origin) {
        return details("rule")
                .flatMap(rule -> rule.text("url"))
                .filter(url -> url.startsWith(origin))
                .map(url -> url.substring(origin.length()))
                .filter(RULE_PAGE.asMatchPredicate());
    }

    /** The error's message, or else each block of content. */
    public List<String> texts() {
        JsonOutline outline = new JsonOutline(LONGEST_SHOWN);
        return result().map(result -> result.objects("content").stream()
                        .limit(100)
                        .map(block -> block.at("text")
                                .or(() -> block.at("resource.text"))
                                .map(text -> outline.of(text).withNotice())
                                .orElse("(Content of the type "
                                        + block.displayText("type", 40).orElse("unknown") + " is not shown.)"))
                        .toList())
                .orElseGet(() -> response
                        .at("error.message")
                        .map(text -> outline.of(text).withNotice())
                        .stream()
                        .toList());
    }

    public Optional<String> structured() {
        return result().flatMap(result -> result.at("structuredContent"))
                .map(content -> new JsonOutline(LONGEST_SHOWN).of(content).withNotice());
    }

    Optional<JsonFields> result() {
        return response.object("result");
    }

    private Optional<JsonFields> details(String kind) {
        return result().flatMap(result -> result.object("_meta")).flatMap(meta -> meta.object("dev.keyway/" + kind));
    }
}

package dev.keyway.admin.policy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.events.EventFilterParser;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.common.rule.CallArguments;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleInput;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.config.CatalogReader;
import dev.keyway.config.ConfigException;
import dev.keyway.contracts.auth.RuleSubject;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Explains what personas and rules would do with one call. It calls nothing, asks no policy engine, and records no event. */
@Singleton
public final class RuleTester {
    /** The request's body. It names a subject, or imagines a person with some groups. Its rules stand in for the saved ones. */
    @Serdeable
    public record Question(
            @Nullable String subject,
            @Nullable List<String> groups,
            String tool,
            @Nullable JsonNode arguments,
            @Nullable String route,
            @Nullable String client,
            @Nullable Instant now,
            @Nullable List<JsonNode> rules) {}

    /** The decision is allow, or the first of deny, external, step_up and approve that the call meets. */
    @Serdeable
    public record Answer(String decision, String why, String route, List<Finding> rules, List<String> warnings) {}

    /** One rule whose globs match the tool. */
    @Serdeable
    public record Finding(String rule, String effect, String mode, boolean applies, String why) {}

    private static final List<String> KEYS =
            List.of("subject", "groups", "tool", "arguments", "route", "client", "now");

    private record Judged(Rule rule, Finding finding, Rule.Effect outcome) {}

    private final CatalogEditor catalog;
    private final SubjectDirectory subjects;
    private final ToolPinStore pins;
    private final Clock clock;
    private final DraftWarnings warnings;

    RuleTester(
            CatalogEditor catalog, SubjectDirectory subjects, ToolPinStore pins, Clock clock, DraftWarnings warnings) {
        this.warnings = warnings;
        this.catalog = catalog;
        this.subjects = subjects;
        this.pins = pins;
        this.clock = clock;
    }

    /** The arguments are JSON text, since a tree has already lost a repeated key. Faults in draft rules are a {@link ConfigException}. */
    public Answer test(JsonFields body, String arguments) {
        Catalog all = catalog.read();
        CatalogReader draft = CatalogReader.draft(body, KEYS);
        String qualified = body.text("tool").map(String::strip).orElse("");
        Connection connection = all.connections().stream()
                .filter(one -> qualified.startsWith(Route.qualify(one.name(), "")))
                .findFirst()
                .orElseThrow(
                        () -> RefusalException.badRequest(
                                "The tool must be <connection>__<name>, with one of Keyway's connections, such as billing__refund."));
        String tool = qualified.substring(Route.qualify(connection.name(), "").length());
        Route route = route(all, connection, body.text("route"));
        RuleSubject subject = subject(body);
        AccessGlobs globs =
                AccessGlobs.of(route, body.has("personas") ? draft.personas() : all.personas(), subject.groups());
        Instant now = body.text("now")
                .map(text -> EventFilterParser.time("The member now", text))
                .orElseGet(clock::instant);
        PinnedAnnotations annotations = new PinnedAnnotations(pins, all);
        List<Judged> judged = (body.has("rules") ? draft.rules() : all.rules())
                .stream()
                        .filter(rule -> rule.covers(connection.name(), tool))
                        .sorted(Comparator.comparing(Rule::effect))
                        .map(rule -> judge(
                                rule,
                                arguments,
                                given -> new RuleInput(
                                        subject,
                                        body.text("client").orElse(null),
                                        route.slug(),
                                        connection.name(),
                                        tool,
                                        annotations.of(rule, connection.name(), tool),
                                        given,
                                        now)))
                        .toList();
        List<Finding> findings = judged.stream().map(Judged::finding).toList();
        List<String> doubts = Stream.concat(
                        warnings.ofUnlisted(qualified, List.of(connection.name())).stream(),
                        warnings.of(draft.personas(), draft.rules(), all).stream())
                .toList();
        SubjectDirectory.Decision byPersonas = SubjectDirectory.decide(globs, qualified);
        if (!byPersonas.allowed()) {
            return new Answer(Rule.Effect.DENY.word(), byPersonas.why() + ".", route.slug(), findings, doubts);
        }
        return judged.stream()
                .filter(one -> one.finding().applies() && one.rule().enforces() && one.outcome() != Rule.Effect.REDACT)
                .min(Comparator.comparing(Judged::outcome))
                .map(one -> new Answer(
                        one.outcome().word(),
                        "The rule " + one.rule().name() + " applies. "
                                + one.finding().why(),
                        route.slug(),
                        findings,
                        doubts))
                .orElse(new Answer(
                        "allow",
                        byPersonas.why() + ", and no enforced rule stops the call.",
                        route.slug(),
                        findings,
                        doubts));
    }

    private static Judged judge(Rule rule, String arguments, Function<CallArguments, RuleInput> input) {
        Rule.Effect effect = rule.effect();
        RuleCondition condition = RuleCondition.of(rule);
        Supplier<CallArguments> parsed = () -> CallArguments.parse(arguments.getBytes(UTF_8));
        try {
            RuleInput call = input.apply(condition.reads(RuleVariable.ARGS) ? parsed.get() : CallArguments.NONE);
            RuleCondition.Result result = condition.evaluate(call);
            if (!result.applies()) {
                return judged(rule, false, "Its condition is false.", effect);
            }
            if (effect == Rule.Effect.APPROVE || effect == Rule.Effect.EXTERNAL) {
                var unused = parsed.get();
            }
            String why = result.failure() != null
                    ? "Its condition cannot be evaluated: " + result.failure() + "."
                    : rule.when() == null ? "It has no condition." : "Its condition is true.";
            if (call.subject().machine() && rule.needsCallerInPerson()) {
                return judged(rule, true, why + " It needs a person, so a machine client is denied.", Rule.Effect.DENY);
            }
            return effect == Rule.Effect.EXTERNAL && !call.subject().hasKnownGroups()
                    ? judged(
                            rule,
                            true,
                            why + " The subject's groups could not be read, so the call is denied.",
                            Rule.Effect.DENY)
                    : judged(rule, true, why, effect);
        } catch (CallArguments.Ambiguous ambiguity) {
            return judged(
                    rule, true, "The call is refused: its arguments " + ambiguity.getMessage() + ".", Rule.Effect.DENY);
        }
    }

    private static Judged judged(Rule rule, boolean applies, String why, Rule.Effect outcome) {
        return new Judged(
                rule, new Finding(rule.name(), rule.effect().word(), rule.mode().word(), applies, why), outcome);
    }

    private RuleSubject subject(JsonFields body) {
        if (body.has("subject") == body.has("groups")) {
            throw RefusalException.badRequest(
                    "Give either a subject, by id or email address, or the groups of someone imagined.");
        }
        return body.has("subject")
                ? subjects.describe(body.text("subject").orElse("").strip()).facts()
                : new RuleSubject(null, null, body.texts("groups"), false);
    }

    private static Route route(Catalog all, Connection connection, Optional<String> slug) {
        return all.routes().stream()
                .filter(route -> route.connections().contains(connection.name())
                        && slug.map(route.slug()::equals).orElse(true))
                .findFirst()
                .orElseThrow(() -> RefusalException.badRequest(
                        slug.map(given -> "No route named \"" + SafeText.singleLine(given, 64) + "\"")
                                        .orElse("No route")
                                + " leads to " + connection.name() + "."));
    }
}

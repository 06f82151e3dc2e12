package dev.keyway.admin.portal;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.catalog.RuleEditor;
import dev.keyway.admin.policy.RuleTester;
import dev.keyway.common.JsonFields;
import dev.keyway.config.CatalogReader;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.security.annotation.Secured;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The rules, and trying a call against them. */
@Controller(PageContext.ADMIN)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class RulePages {
    private static final String LIST = PageContext.ADMIN + "/rules";

    public record All(Catalog catalog, FormParameters typed, Optional<RuleTester.Answer> answer) {}

    public record One(EntryForm form, Optional<ReplayPrompt.Shown> replay) {}

    private final PortalRenderer portal;
    private final EntryFormHandler forms;
    private final ReplayPrompt prompt;
    private final CatalogEditor catalog;
    private final RuleEditor rules;
    private final RuleTester tester;
    private final JsonCodec json;

    RulePages(
            PortalRenderer portal,
            EntryFormHandler forms,
            ReplayPrompt prompt,
            CatalogEditor catalog,
            RuleEditor rules,
            RuleTester tester,
            JsonCodec json) {
        this.json = json;
        this.portal = portal;
        this.forms = forms;
        this.prompt = prompt;
        this.catalog = catalog;
        this.rules = rules;
        this.tester = tester;
    }

    @Get("/rules")
    MutableHttpResponse<byte[]> list(HttpRequest<?> request) {
        return list(request, FormParameters.parse(""), Optional.empty());
    }

    /** A POST, so that the arguments are in no URL. */
    @Post("/rules")
    HttpResponse<byte[]> test(HttpRequest<?> request) {
        FormParameters typed = PortalAuthFilter.form(request);
        Map<String, JsonNode> question = new HashMap<>();
        Stream.of("subject", "tool", "route", "client")
                .forEach(key -> typed.displayText(key)
                        .filter(text -> !text.isEmpty())
                        .ifPresent(text -> question.put(key, JsonNode.createStringNode(text))));
        typed.raw("groups")
                .filter(text -> !text.isBlank())
                .ifPresentOrElse(
                        groups -> question.put(
                                "groups",
                                JsonNode.from(groups.lines()
                                        .map(String::strip)
                                        .filter(group -> !group.isEmpty())
                                        .toList())),
                        () -> question.putIfAbsent(
                                "subject",
                                JsonNode.createStringNode(
                                        AdminCaller.of(request).actor())));
        return portal.attempt(
                request,
                () -> list(
                        request,
                        typed,
                        Optional.of(
                                tester.test(new JsonFields(JsonNode.createObjectNode(question)), argumentsIn(typed)))),
                () -> list(request, typed, Optional.empty()));
    }

    @Get("/add/rules")
    HttpResponse<byte[]> start(HttpRequest<?> request) {
        return page(request, blank(), Optional.empty());
    }

    @Post("/add/rules")
    HttpResponse<byte[]> add(HttpRequest<?> request) {
        return save(request, blank());
    }

    @Get("/rules/{name}")
    MutableHttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String name) {
        return page(request, blank().of(rules.read(name)), Optional.empty());
    }

    @Post("/rules/{name}")
    HttpResponse<byte[]> change(HttpRequest<?> request, @PathVariable String name) {
        return save(request, blank().of(rules.read(name)));
    }

    @Post("/rules/{name}/delete")
    HttpResponse<byte[]> delete(HttpRequest<?> request, @PathVariable String name) {
        return forms.delete(request, rules, name, LIST, () -> show(request, name));
    }

    private HttpResponse<byte[]> save(HttpRequest<?> request, EntryForm form) {
        Optional<ReplayPrompt.Shown> replay = prompt.before(
                request,
                form.typed(PortalAuthFilter.form(request)),
                body -> new Catalog(List.of(), List.of(), List.of(), List.of(CatalogReader.rule(body, form.name()))));
        return replay.isPresent()
                ? page(request, form, replay)
                : forms.save(
                        request,
                        rules,
                        form,
                        form.body(),
                        rule -> PortalRenderer.done(
                                request,
                                rule.warnings().isEmpty() ? LIST : LIST + "/" + rule.name(),
                                PortalRenderer.Done.SAVED),
                        () -> page(request, form, Optional.empty()));
    }

    private String argumentsIn(FormParameters typed) {
        String text = typed.raw("arguments").orElse("").strip();
        if (!text.isEmpty() && json.fields(text).isEmpty()) {
            throw RefusalException.badRequest(
                    "The arguments are not a JSON object. Write them as {\"amount\": 750}, with double quotes around each key.");
        }
        return text;
    }

    /** As an outcome of a call. */
    public static String words(String effect) {
        return switch (effect) {
            case "allow" -> "Allowed";
            case "deny" -> "Denied";
            case "approve" -> "Needs approval";
            case "step_up" -> "Needs a fresh sign-in";
            case "external" -> "Goes to the policy engine";
            default -> "Redacted";
        };
    }

    private static EntryForm blank() {
        return new EntryForm("rules");
    }

    private MutableHttpResponse<byte[]> list(
            HttpRequest<?> request, FormParameters typed, Optional<RuleTester.Answer> answer) {
        return portal.page(request, "Rules", "rules", new All(catalog.read(), typed, answer));
    }

    private MutableHttpResponse<byte[]> page(
            HttpRequest<?> request, EntryForm form, Optional<ReplayPrompt.Shown> replay) {
        return portal.page(request, form.name().orElse("Add a rule"), "rule", new One(form, replay));
    }
}

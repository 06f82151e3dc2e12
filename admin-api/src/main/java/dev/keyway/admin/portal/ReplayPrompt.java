package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.policy.PolicyReplay;
import dev.keyway.admin.policy.ReplayReport;
import dev.keyway.common.JsonFields;
import dev.keyway.config.ConfigException;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Function;

/** Replays a persona's or rule's form over the history before it is saved. If it would have stopped anything, the form comes back with the report. */
@Singleton
public final class ReplayPrompt {
    /** What the form then shows. Without a report, the history could not be read. The digest says which draft was replayed. */
    public record Shown(Optional<ReplayReport> report, String digest) {}

    private static final Duration PATIENCE = Duration.ofSeconds(15);

    private final PolicyReplay replay;
    private final PortalRenderer portal;
    private final JsonCodec json;

    ReplayPrompt(PolicyReplay replay, PortalRenderer portal, JsonCodec json) {
        this.replay = replay;
        this.portal = portal;
        this.json = json;
    }

    /** Empty if the form can be saved, or be refused for its faults. The reader makes the draft of the form's body. */
    Optional<Shown> before(HttpRequest<?> request, EntryForm form, Function<JsonFields, Catalog> reader) {
        FormParameters sent = PortalAuthFilter.form(request);
        JsonNode body = json.tree(form.body());
        String digest = new Secret(json.text(body)).hash();
        boolean onlyReplay = sent.optional("replay").isPresent();
        if (!form.isEditable() || (!onlyReplay && sent.optional("replayed").equals(Optional.of(digest)))) {
            return Optional.empty();
        }
        Catalog draft;
        try {
            draft = reader.apply(new JsonFields(body));
        } catch (ConfigException faults) {
            return Optional.empty();
        }
        // A rule in log mode stops nobody.
        if (!onlyReplay && draft.personas().isEmpty() && draft.rules().stream().noneMatch(Rule::enforces)) {
            return Optional.empty();
        }
        Optional<ReplayReport> report = attempt(request, draft);
        return onlyReplay
                        || report.map(found -> found.needsAttention()
                                        || (!draft.rules().isEmpty()
                                                && !found.warnings().isEmpty()))
                                .orElse(true)
                ? Optional.of(new Shown(report, digest))
                : Optional.empty();
    }

    /** An admin must be able to tighten access while the history is down. */
    private Optional<ReplayReport> attempt(HttpRequest<?> request, Catalog draft) {
        try {
            return portal.ifAvailable(request, () -> replay.run(draft.personas(), draft.rules(), PATIENCE));
        } catch (RefusalException busy) {
            return Optional.empty();
        }
    }
}

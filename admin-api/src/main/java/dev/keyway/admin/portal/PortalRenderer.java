package dev.keyway.admin.portal;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.admin.catalog.ConfigFileStatus;
import dev.keyway.admin.catalog.FileCatalogLoader;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.runtime.web.ControllerExceptionHandler;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import gg.jte.Content;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.client.exceptions.HttpClientException;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Renders the portal's pages, and answers its forms. */
@Singleton
public final class PortalRenderer {
    private static final String TROUBLE = "keyway.trouble";

    /** What a form can have achieved. A link names one of these, so it cannot put words on a page. */
    enum Done implements LowerCaseEnum {
        SAVED("Saved."),
        DELETED("Deleted."),
        REFRESHED("The credential has been refreshed."),
        DISCONNECTED("Disconnected."),
        FORGOTTEN(
                "Disconnected here. The provider did not confirm that it has revoked the token, so end it there too."),
        REVOKED("Access has been revoked."),
        APPROVED("The definition is approved."),
        ROTATED("A new key is active, and secrets are moving to it."),
        OFFBOARDED(
                "Their sessions, grants and credentials are gone. To keep them out, suspend them, or disable them at the identity provider."),
        SUSPENDED("Suspended. Calls stop within a second."),
        LIFTED("The suspension is lifted."),
        SIGNING_KEY_ROTATED("Another key now signs identity tokens.");

        private final String text;

        Done(String text) {
            this.text = text;
        }

        static Done of(ConnectorAdminClient.Disconnected outcome) {
            return outcome.deleted() && !outcome.revokedAtProvider() ? FORGOTTEN : DISCONNECTED;
        }
    }

    /** What the frame's template shows. */
    public record Framed(PageContext frame, String title, ConfigFileStatus file, Content body) {}

    private final PageRenderer pages;
    private final ControllerExceptionHandler failures;
    private final KeywayConfig config;
    private final FileCatalogLoader file;
    private final Clock clock;

    PortalRenderer(
            PageRenderer pages,
            ControllerExceptionHandler failures,
            KeywayConfig config,
            FileCatalogLoader file,
            Clock clock) {
        this.pages = pages;
        this.failures = failures;
        this.config = config;
        this.file = file;
        this.clock = clock;
    }

    PageContext frame(HttpRequest<?> request) {
        Optional<String> done = FormParameters.ofQuery(request).optional("done");
        return new PageContext(
                AdminCaller.of(request),
                config.origin(RequestReader.cause(request)),
                request.getPath(),
                clock.instant(),
                Stream.of(Done.values())
                        .filter(one -> done.equals(Optional.of(one.word())))
                        .map(one -> one.text)
                        .findFirst()
                        .orElse(""),
                request.getAttribute(TROUBLE).map(String.class::cast).orElse(""));
    }

    MutableHttpResponse<byte[]> page(HttpRequest<?> request, String title, String template, Object model) {
        PageContext frame = frame(request);
        return pages.scripted(
                HttpResponse.ok(),
                "portal/frame.jte",
                Map.of(
                        "page",
                        new Framed(
                                frame,
                                title,
                                file.status(),
                                pages.content("portal/" + template + ".jte", Map.of("frame", frame, "page", model)))));
    }

    /** htmx would follow a redirect unseen, so it is told to load the page. */
    static MutableHttpResponse<byte[]> goTo(HttpRequest<?> request, String location) {
        return request.getHeaders().contains("HX-Request")
                ? HttpResponse.<byte[]>noContent().header("HX-Redirect", location)
                : PageRenderer.redirect(request, location);
    }

    static MutableHttpResponse<byte[]> done(HttpRequest<?> request, String path, Done done) {
        return goTo(request, path + (path.contains("?") ? "&" : "?") + "done=" + done.word());
    }

    /** If the action is refused, the page that it came from says why. */
    MutableHttpResponse<byte[]> attempt(
            HttpRequest<?> request,
            Supplier<MutableHttpResponse<byte[]>> action,
            Supplier<MutableHttpResponse<byte[]>> page) {
        try {
            return action.get();
        } catch (RuntimeException thrown) {
            RefusalException refusal = failures.refusal(request, thrown);
            request.setAttribute(TROUBLE, refusal.getMessage());
            return page.get().status(refusal.status());
        }
    }

    /** For a part of a page that the rest can do without. */
    <T> Optional<T> ifAvailable(HttpRequest<?> request, Supplier<T> part) {
        try {
            return Optional.ofNullable(part.get());
        } catch (HttpClientException thrown) {
            request.setAttribute(TROUBLE, failures.refusal(request, thrown).getMessage());
            return Optional.empty();
        }
    }
}

package dev.keyway.runtime.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import gg.jte.Content;
import gg.jte.ContentType;
import gg.jte.TemplateEngine;
import gg.jte.output.StringOutput;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.util.Map;

/** Renders a service's template inside the shared layout, and sends browsers on. */
@Singleton
public final class PageRenderer {
    public static final String STYLESHEET = "/assets/keyway.css";

    /** The outline of the keyhole beside the name. */
    public static final String MARK = "M12 3a5 5 0 0 0-2.4 9.4L8 21h8l-1.6-8.6A5 5 0 0 0 12 3z";

    /** There is no form-action: Chrome would apply it to every redirect after the consent form, a client's too. */
    private static final String POLICY =
            "default-src 'none'; style-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'";

    /** What the layout shows. */
    public record Layout(String title, Content body) {}

    private final TemplateEngine templates = TemplateEngine.createPrecompiled(ContentType.Html);

    public MutableHttpResponse<byte[]> render(
            MutableHttpResponse<?> response, String title, String template, Object model) {
        return html(
                response,
                POLICY,
                "runtime/layout.jte",
                Map.of("page", new Layout(title, output -> templates.render(template, model, output))));
    }

    /** A page with a layout of its own, which may load scripts from Keyway and call back to it. */
    public MutableHttpResponse<byte[]> scripted(
            MutableHttpResponse<?> response, String template, Map<String, Object> parameters) {
        return html(response, POLICY + "; script-src 'self'; connect-src 'self'", template, parameters);
    }

    public Content content(String template, Map<String, Object> parameters) {
        return output -> templates.render(template, parameters, output);
    }

    private MutableHttpResponse<byte[]> html(
            MutableHttpResponse<?> response, String policy, String template, Map<String, Object> parameters) {
        StringOutput html = new StringOutput();
        templates.render(template, parameters, html);
        return response.contentType("text/html; charset=utf-8")
                .header("Content-Security-Policy", policy)
                .header("X-Frame-Options", "DENY")
                .body(html.toString().getBytes(UTF_8));
    }

    public MutableHttpResponse<byte[]> notice(MutableHttpResponse<?> response, NoticePage notice) {
        return render(response, notice.title(), "runtime/notice.jte", notice);
    }

    /** 303 after a form, so that the browser follows with a GET; 302 otherwise. */
    public static MutableHttpResponse<byte[]> redirect(HttpRequest<?> request, String location) {
        return HttpResponse.<byte[]>status(
                        request.getMethod() == HttpMethod.POST ? HttpStatus.SEE_OTHER : HttpStatus.FOUND)
                .header(HttpHeaders.LOCATION, location);
    }
}

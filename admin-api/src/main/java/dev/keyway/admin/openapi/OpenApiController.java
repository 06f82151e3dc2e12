package dev.keyway.admin.openapi;

import static java.util.Objects.requireNonNull;

import dev.keyway.admin.events.Filters;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Problem;
import dev.keyway.runtime.settings.Schema;
import dev.keyway.runtime.settings.SettingsSchema;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.security.annotation.Secured;
import io.micronaut.web.router.Router;
import io.micronaut.web.router.UriRouteInfo;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The admin API's OpenAPI document, made from the routes that are served, the records that they return and the settings that they take. */
@Controller("/api/v1")
@Secured(Callers.PUBLIC)
class OpenApiController {
    private static final String BASE = "/api/v1/admin";
    private static final Pattern VARIABLE = Pattern.compile("\\{(\\w+)}");

    private final Router router;

    OpenApiController(Router router) {
        this.router = router;
    }

    @Get("/keyway.schema.json")
    JsonNode settings() {
        return SettingsSchema.ofFile().node();
    }

    @Get("/openapi.json")
    JsonNode document() {
        Shapes shapes = new Shapes();
        Map<String, Schema> paths = new TreeMap<>();
        router.uriRoutes()
                .filter(route ->
                        route.getHttpMethod() != HttpMethod.HEAD && path(route).startsWith(BASE))
                .forEach(route -> paths.computeIfAbsent(path(route), any -> new Schema())
                        .with(route.getHttpMethodName().toLowerCase(Locale.ROOT), operation(route, shapes)));
        Schema all = new Schema();
        paths.forEach(all::with);
        Schema problem = Schema.of("description", "A problem document (RFC 9457), whose detail names the cause.")
                .with("content", content(Problem.MEDIA_TYPE, shapes.of(Problem.class, "")));
        return Schema.of("openapi", "3.1.0")
                .with("info", Schema.of("title", "Keyway's admin API").with("version", "1"))
                .with("security", List.of(Schema.of("apiKey", List.of())))
                .with("paths", all)
                .with(
                        "components",
                        Schema.of("schemas", shapes.all())
                                .with("responses", Schema.of("Problem", problem))
                                .with(
                                        "securitySchemes",
                                        Schema.of(
                                                "apiKey",
                                                Schema.of("type", "http").with("scheme", "bearer"))))
                .node();
    }

    private static Schema operation(UriRouteInfo<?, ?> route, Shapes shapes) {
        Method method = route.getTargetMethod().getTargetMethod();
        Described described = requireNonNull(method.getAnnotation(Described.class), method::toString);
        String path = path(route).substring(BASE.length() + 1);
        boolean oneEntry = path.matches("(connections|routes|personas|clients)/\\{\\w+}");
        List<Schema> parameters = new ArrayList<>();
        VARIABLE.matcher(path)
                .results()
                .forEach(variable ->
                        parameters.add(parameter(variable.group(1), "path").with("required", true)));
        Stream.of(described.query())
                .flatMap(name -> name.equals(Described.FILTERS) ? Filters.NAMES.stream() : Stream.of(name))
                .forEach(name -> parameters.add(parameter(name, "query")));
        if (oneEntry && route.getHttpMethod() != HttpMethod.GET) {
            parameters.add(
                    parameter(HttpHeaders.IF_MATCH, "header")
                            .with(
                                    "description",
                                    "The ETag from when you read the entry. If the entry has changed since then, the response is 412."));
        }
        Schema operation = Schema.of(
                        "operationId",
                        route.getHttpMethodName().toLowerCase(Locale.ROOT) + "_"
                                + path.replace("{", "by_").replace("}", "").replace('/', '_'))
                .with("summary", described.value())
                .with("tags", List.of(path.split("/", -1)[0]))
                .with("parameters", parameters);
        if (!described.body().isEmpty()) {
            operation.with(
                    "requestBody",
                    Schema.of("required", true)
                            .with("content", content(MediaType.APPLICATION_JSON, shapes.ofEntry(described.body()))));
        }
        boolean creates = route.getHttpMethod() == HttpMethod.POST && path.equals(described.body());
        return operation.with(
                "responses",
                success(method.getGenericReturnType(), described, creates, shapes)
                        .with("default", Schema.of("$ref", "#/components/responses/Problem")));
    }

    private static Schema success(Type returned, Described described, boolean creates, Shapes shapes) {
        Type body = returned instanceof ParameterizedType generic
                        && generic.getRawType().equals(HttpResponse.class)
                ? generic.getActualTypeArguments()[0]
                : returned;
        Schema response = Schema.of("description", "The request succeeded.");
        if (!described.entry().isEmpty() && body.equals(JsonNode.class)) {
            response.with("headers", Schema.of(HttpHeaders.ETAG, Schema.of("schema", Schema.of("type", "string"))));
        }
        if (described.streams().length > 0) {
            Schema types = new Schema();
            Stream.of(described.streams()).forEach(type -> types.with(type, new Schema()));
            return Schema.of("200", response.with("content", types));
        }
        return body instanceof Class<?> || body instanceof ParameterizedType
                ? Schema.of(
                        creates ? "201" : "200",
                        response.with(
                                "content", content(MediaType.APPLICATION_JSON, shapes.of(body, described.entry()))))
                : Schema.of("204", response);
    }

    private static Schema parameter(String name, String place) {
        return Schema.of("name", name)
                .with("in", place)
                .with("schema", Schema.of("type", name.equals("limit") ? "integer" : "string"));
    }

    private static Schema content(String mediaType, Schema schema) {
        return Schema.of(mediaType, Schema.of("schema", schema));
    }

    private static String path(UriRouteInfo<?, ?> route) {
        return route.getUriMatchTemplate().toString();
    }
}

package dev.keyway.admin.openapi;

import static java.util.Objects.requireNonNull;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.events.EventFilterParser;
import dev.keyway.config.reference.JsonObjectBuilder;
import dev.keyway.config.reference.SettingsSchema;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.ProblemDetails;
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
@Secured(CallerRoles.PUBLIC)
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
        ResponseSchemas schemas = new ResponseSchemas();
        Map<String, JsonObjectBuilder> paths = new TreeMap<>();
        router.uriRoutes()
                .filter(route ->
                        route.getHttpMethod() != HttpMethod.HEAD && path(route).startsWith(BASE))
                .forEach(route -> paths.computeIfAbsent(path(route), any -> new JsonObjectBuilder())
                        .with(route.getHttpMethodName().toLowerCase(Locale.ROOT), operation(route, schemas)));
        JsonObjectBuilder all = new JsonObjectBuilder();
        paths.forEach(all::with);
        JsonObjectBuilder problem = JsonObjectBuilder.of(
                        "description", "A problem document (RFC 9457), whose detail names the cause.")
                .with("content", content(ProblemDetails.MEDIA_TYPE, schemas.of(ProblemDetails.class, "")));
        return JsonObjectBuilder.of("openapi", "3.1.0")
                .with(
                        "info",
                        JsonObjectBuilder.of("title", "Keyway's admin API").with("version", "1"))
                .with("security", List.of(JsonObjectBuilder.of("apiKey", List.of())))
                .with("paths", all)
                .with(
                        "components",
                        JsonObjectBuilder.of("schemas", schemas.all())
                                .with("responses", JsonObjectBuilder.of("Problem", problem))
                                .with(
                                        "securitySchemes",
                                        JsonObjectBuilder.of(
                                                "apiKey",
                                                JsonObjectBuilder.of("type", "http")
                                                        .with("scheme", "bearer"))))
                .node();
    }

    private static JsonObjectBuilder operation(UriRouteInfo<?, ?> route, ResponseSchemas schemas) {
        Method method = route.getTargetMethod().getTargetMethod();
        ApiOperation described = requireNonNull(method.getAnnotation(ApiOperation.class), method::toString);
        String path = path(route).substring(BASE.length() + 1);
        boolean oneEntry = path.matches("(connections|routes|personas|rules|clients)/\\{\\w+}");
        List<JsonObjectBuilder> parameters = new ArrayList<>();
        VARIABLE.matcher(path)
                .results()
                .forEach(variable ->
                        parameters.add(parameter(variable.group(1), "path").with("required", true)));
        Stream.of(described.query())
                .flatMap(name -> name.equals(ApiOperation.FILTERS) ? EventFilterParser.NAMES.stream() : Stream.of(name))
                .forEach(name -> parameters.add(parameter(name, "query")));
        if (oneEntry && route.getHttpMethod() != HttpMethod.GET) {
            parameters.add(
                    parameter(HttpHeaders.IF_MATCH, "header")
                            .with(
                                    "description",
                                    "The ETag from when you read the entry. If the entry has changed since then, the response is 412."));
        }
        JsonObjectBuilder operation = JsonObjectBuilder.of(
                        "operationId",
                        route.getHttpMethodName().toLowerCase(Locale.ROOT) + "_"
                                + path.replace("{", "by_").replace("}", "").replace('/', '_'))
                .with("summary", described.value())
                .with("tags", List.of(path.split("/", -1)[0]))
                .with("parameters", parameters);
        if (!described.body().isEmpty() || described.request().isRecord()) {
            operation.with(
                    "requestBody",
                    JsonObjectBuilder.of("required", true)
                            .with(
                                    "content",
                                    content(
                                            MediaType.APPLICATION_JSON,
                                            described.body().isEmpty()
                                                    ? schemas.of(described.request(), "")
                                                    : schemas.ofEntry(described.body()))));
        }
        if (!described.optionalText().isEmpty()) {
            JsonObjectBuilder members =
                    JsonObjectBuilder.of(described.optionalText(), JsonObjectBuilder.of("type", "string"));
            operation.with(
                    "requestBody",
                    JsonObjectBuilder.of(
                            "content",
                            content(
                                    MediaType.APPLICATION_JSON,
                                    JsonObjectBuilder.of("type", "object").with("properties", members))));
        }
        boolean creates = route.getHttpMethod() == HttpMethod.POST && path.equals(described.body());
        return operation.with(
                "responses",
                success(method.getGenericReturnType(), described, creates, schemas)
                        .with("default", JsonObjectBuilder.of("$ref", "#/components/responses/Problem")));
    }

    private static JsonObjectBuilder success(
            Type returned, ApiOperation described, boolean creates, ResponseSchemas schemas) {
        Type body = returned instanceof ParameterizedType generic
                        && generic.getRawType().equals(HttpResponse.class)
                ? generic.getActualTypeArguments()[0]
                : returned;
        JsonObjectBuilder response = JsonObjectBuilder.of("description", "The request succeeded.");
        if (!described.entry().isEmpty() && body.equals(JsonNode.class)) {
            response.with(
                    "headers",
                    JsonObjectBuilder.of(
                            HttpHeaders.ETAG, JsonObjectBuilder.of("schema", JsonObjectBuilder.of("type", "string"))));
        }
        if (described.streams().length > 0) {
            JsonObjectBuilder types = new JsonObjectBuilder();
            Stream.of(described.streams()).forEach(type -> types.with(type, new JsonObjectBuilder()));
            return JsonObjectBuilder.of("200", response.with("content", types));
        }
        return body instanceof Class<?> || body instanceof ParameterizedType
                ? JsonObjectBuilder.of(
                        creates ? "201" : "200",
                        response.with(
                                "content", content(MediaType.APPLICATION_JSON, schemas.of(body, described.entry()))))
                : JsonObjectBuilder.of("204", response);
    }

    private static JsonObjectBuilder parameter(String name, String place) {
        return JsonObjectBuilder.of("name", name)
                .with("in", place)
                .with("schema", JsonObjectBuilder.of("type", name.equals("limit") ? "integer" : "string"));
    }

    private static JsonObjectBuilder content(String mediaType, JsonObjectBuilder schema) {
        return JsonObjectBuilder.of(mediaType, JsonObjectBuilder.of("schema", schema));
    }

    private static String path(UriRouteInfo<?, ?> route) {
        return route.getUriMatchTemplate().toString();
    }
}

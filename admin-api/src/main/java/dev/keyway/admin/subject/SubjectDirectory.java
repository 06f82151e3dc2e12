package dev.keyway.admin.subject;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Subjects: who they are, what they may use, and taking it all away. */
@Singleton
public final class SubjectDirectory {
    /** What a subject may use, and why. The personas are those that they hold. */
    @Serdeable
    public record Permissions(List<String> personas, List<OnRoute> routes) {}

    /** The connections are those of which they may use anything. */
    @Serdeable
    public record OnRoute(String route, List<String> connections, List<Decision> tools) {}

    /** For one tool that Keyway has seen listed, or for a name that was asked about. */
    @Serdeable
    public record Decision(String name, boolean allowed, String why) {}

    private final AuthAdminClient authServer;
    private final ConnectorAdminClient connector;
    private final CatalogEditor catalog;
    private final ToolPinStore pins;

    SubjectDirectory(
            AuthAdminClient authServer, ConnectorAdminClient connector, CatalogEditor catalog, ToolPinStore pins) {
        this.authServer = authServer;
        this.connector = connector;
        this.catalog = catalog;
        this.pins = pins;
    }

    public AuthAdminClient.ShownSubject find(String id) {
        return authServer
                .subjects(AuthAdminClient.Search.all(1).ofSubject(SafeText.singleLine(id, 100)))
                .items()
                .stream()
                .filter(found -> found.id().equals(id))
                .findFirst()
                .orElseThrow(SubjectDirectory::unknown);
    }

    /** By id, or by an email address that only one subject has. */
    public AuthAdminClient.DescribedSubject describe(String idOrEmail) {
        List<String> ids = idOrEmail.contains("@")
                ? authServer.subjects(AuthAdminClient.Search.all(2).ofEmail(idOrEmail)).items().stream()
                        .map(AuthAdminClient.ShownSubject::id)
                        .toList()
                : List.of(idOrEmail);
        if (ids.size() > 1) {
            throw RefusalException.badRequest("Several people have that email address. Name one by id.");
        }
        return ids.stream()
                .flatMap(id -> authServer.describe(new AuthAdminClient.SubjectIds(List.of(id))).stream())
                .findFirst()
                .orElseThrow(() -> RefusalException.badRequest(
                        "Nobody with the id or email address \"" + SafeText.singleLine(idOrEmail, 100)
                                + "\" has signed in. Give groups instead, to imagine someone."));
    }

    /** Access ends first. If the connector is away after that, the request can be repeated for the credentials. */
    public void remove(String id) {
        boolean known = authServer.deleteSubject(new AuthAdminClient.Named(id)).found();
        boolean hadCredentials =
                id.startsWith("sub_") && connector.purgeSubject(id).changed();
        if (!known && !hadCredentials) {
            throw unknown();
        }
    }

    /** The routes on which a member of these groups may use anything, without their tools. */
    public List<OnRoute> routes(List<String> groups) {
        Catalog all = catalog.read();
        return all.routes().stream()
                .map(route -> new OnRoute(
                        route.slug(),
                        route.connections().stream()
                                .filter(AccessGlobs.of(route, all.personas(), groups)::allowsAnythingOn)
                                .toList(),
                        List.<Decision>of()))
                .filter(route -> !route.connections().isEmpty())
                .toList();
    }

    /** With a qualified name, only that is decided, whether or not a tool has it. */
    public Permissions permissions(List<String> groups, Optional<String> name) {
        Catalog all = catalog.read();
        Map<String, List<Known>> tools = all.connections().stream()
                .collect(Collectors.toMap(Connection::name, connection -> known(connection, name)));
        return new Permissions(
                all.personas().stream()
                        .filter(persona -> persona.isHeldBy(groups))
                        .map(Persona::name)
                        .toList(),
                all.routes().stream()
                        .map(route -> {
                            AccessGlobs globs = AccessGlobs.of(route, all.personas(), groups);
                            return new OnRoute(
                                    route.slug(),
                                    route.connections().stream()
                                            .filter(globs::allowsAnythingOn)
                                            .toList(),
                                    route.connections().stream()
                                            .flatMap(connection -> tools.getOrDefault(connection, List.of()).stream())
                                            .map(tool -> decide(globs, tool))
                                            .toList());
                        })
                        .toList());
    }

    private record Known(String qualified, boolean withheld) {}

    private List<Known> known(Connection connection, Optional<String> asked) {
        ToolPinsClient.Pins pinned = pins.of(connection.name());
        Function<List<ToolPinsClient.Pin>, List<String>> names = list -> list.stream()
                .map(pin -> Route.qualify(connection.name(), pin.name()))
                .toList();
        List<String> pending = names.apply(pinned.pending());
        return asked.map(Stream::of)
                .orElseGet(() -> Stream.concat(names.apply(pinned.approved()).stream(), pending.stream()))
                .filter(name -> name.startsWith(Route.qualify(connection.name(), "")))
                .distinct()
                .sorted()
                .map(name -> new Known(
                        name, connection.handling().pinning() == ProxySettings.Pinning.BLOCK && pending.contains(name)))
                .toList();
    }

    /** By the globs alone. */
    public static Decision decide(AccessGlobs globs, String qualified) {
        return decide(globs, new Known(qualified, false));
    }

    private static Decision decide(AccessGlobs globs, Known tool) {
        String name = tool.qualified();
        Optional<AccessGlobs.Match> against = globs.firstDeny(name);
        Optional<AccessGlobs.Match> inFavour = globs.firstAllow(name);
        if (against.isPresent()) {
            return new Decision(
                    name,
                    false,
                    (against.get().persona() == null
                                    ? "The route hides "
                                    : "The persona " + against.get().persona() + " denies ")
                            + against.get().glob());
        }
        if (inFavour.isEmpty() || tool.withheld()) {
            return new Decision(
                    name,
                    false,
                    inFavour.isEmpty() ? "No persona of theirs allows it" : "Its definition waits for approval");
        }
        return new Decision(
                name,
                true,
                inFavour.get().persona() == null
                        ? "No persona is defined, so all is allowed"
                        : "The persona " + inFavour.get().persona() + " allows "
                                + inFavour.get().glob());
    }

    private static RefusalException unknown() {
        return RefusalException.notFound("Keyway has no subject with that id. GET subjects lists them.");
    }
}

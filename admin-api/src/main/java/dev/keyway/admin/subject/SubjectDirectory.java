package dev.keyway.admin.subject;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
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

    /** Why a text is taken to mean someone. */
    public enum Basis {
        /** It is their id, or an address that the IdP has verified for them alone. */
        CERTAIN(""),
        CLAIMED("That rests on a name, or on an address that the identity provider has not verified."),
        FORMER("They had that address, but now have another, or someone else has it unverified.");

        public final String doubt;

        Basis(String doubt) {
            this.doubt = doubt;
        }
    }

    public record Identified(String id, String name, Basis basis) {
        public boolean certain() {
            return basis == Basis.CERTAIN;
        }

        public String label() {
            return id + " (" + SafeText.singleLine(name, 100) + ")";
        }

        /** For a request that goes on only if it is certain. */
        public String advice() {
            return basis.doubt + " If you mean " + label() + ", use that id.";
        }
    }

    private final AuthAdminClient authServer;
    private final AuditClient audit;
    private final ConnectorAdminClient connector;
    private final CatalogEditor catalog;
    private final ToolPinStore pins;

    SubjectDirectory(
            AuthAdminClient authServer,
            ConnectorAdminClient connector,
            CatalogEditor catalog,
            ToolPinStore pins,
            AuditClient audit) {
        this.audit = audit;
        this.authServer = authServer;
        this.connector = connector;
        this.catalog = catalog;
        this.pins = pins;
    }

    /** Whether the text has the form of a subject's id. */
    public static boolean isId(String text) {
        return text.matches("sub_\\w{1,64}");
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

    /**
     * The one subject that an id, an email address or a name stands for, also after they were offboarded. Anyone may claim any name, and
     * at some IdPs any address. So an address that the IdP has verified counts before all that is only claimed. An address can pass
     * to someone else, so those who had it count too.
     *
     * @throws RefusalException 404 if it names nobody, and 409 if it names several
     */
    public Identified identify(String idOrEmailOrName) {
        String text = idOrEmailOrName.strip();
        if (isId(text)) {
            return new Identified(text, text, Basis.CERTAIN);
        }
        List<Identified> present = holders(text);
        List<Identified> holders = new ArrayList<>(present);
        holders.addAll(formerHolders(text, present));
        if (holders.stream().anyMatch(one -> one.basis() != Basis.CLAIMED)) {
            holders.removeIf(one -> one.basis() == Basis.CLAIMED);
        }
        if (holders.isEmpty() && !text.contains("@")) {
            holders.addAll(containing(text).stream()
                    .map(one -> new Identified(one.id(), one.name(), Basis.CLAIMED))
                    .toList());
        }
        if (holders.isEmpty()) {
            throw RefusalException.notFound(
                    "Nobody with the id, name or email address " + quoted(text) + " has signed in.");
        }
        if (holders.size() > 1) {
            throw RefusalException.conflict("Several people go or went by " + quoted(text) + ". Name one by id: "
                    + holders.stream().limit(10).map(Identified::label).collect(Collectors.joining(", ")) + ".");
        }
        return holders.get(0);
    }

    /** For a change. What someone only claims must never direct it at them in place of someone else. */
    public String idToActOn(String idOrEmail) {
        return certainId(idOrEmail, "Nothing was changed, because it is not certain who ");
    }

    /** For an answer that has no place for a warning. */
    public AuthAdminClient.ShownSubject findCertain(String idOrEmail) {
        return find(certainId(idOrEmail, "It is not certain who "));
    }

    private String certainId(String idOrEmail, String opening) {
        Identified found = identify(idOrEmail);
        if (!found.certain()) {
            throw RefusalException.conflict(opening + quoted(idOrEmail) + " is. " + found.advice());
        }
        return found.id();
    }

    /** For a test of the rules, which needs their groups. */
    public AuthAdminClient.DescribedSubject describe(String idOrEmail) {
        Identified found;
        try {
            found = identify(idOrEmail);
        } catch (RefusalException refusal) {
            throw RefusalException.badRequest(refusal.getMessage() + " Or give groups instead, to imagine someone.");
        }
        if (found.basis() == Basis.FORMER) {
            throw RefusalException.badRequest("It is not certain who " + quoted(idOrEmail) + " is. " + found.advice());
        }
        String id = found.id();
        return authServer.describe(new AuthAdminClient.SubjectIds(List.of(id))).stream()
                .findFirst()
                .orElseThrow(() -> RefusalException.badRequest("Nobody with the id " + quoted(id)
                        + " has signed in, or they were offboarded. Give groups instead, to imagine someone."));
    }

    private List<Identified> holders(String text) {
        List<String> ids = containing(text).stream()
                .filter(one -> text.equalsIgnoreCase(one.email()) || text.equalsIgnoreCase(one.name()))
                .map(AuthAdminClient.ShownSubject::id)
                .toList();
        return ids.isEmpty()
                ? List.of()
                : authServer.describe(new AuthAdminClient.SubjectIds(ids)).stream()
                        .map(one -> new Identified(
                                one.id(),
                                one.name(),
                                text.equalsIgnoreCase(one.facts().email()) ? Basis.CERTAIN : Basis.CLAIMED))
                        .toList();
    }

    /** All pages: nobody can be crowded out by others who claim the same. */
    private List<AuthAdminClient.ShownSubject> containing(String text) {
        List<AuthAdminClient.ShownSubject> all = new ArrayList<>();
        for (String after = text.isEmpty() ? null : ""; after != null; ) {
            CursorPage<AuthAdminClient.ShownSubject> page =
                    authServer.subjects(new AuthAdminClient.Search("", "", "", "", text, after, 1000));
            all.addAll(page.items());
            after = page.nextCursor();
        }
        return all;
    }

    /** Others who have had it. Someone who is still here counts only for an address that the IdP had verified. */
    private List<Identified> formerHolders(String text, List<Identified> present) {
        Map<String, EventData.Identity> found = new TreeMap<>();
        for (CloudEvent event : audit.identities(new AuditClient.NameOrEmail(text))) {
            String id = event.data().subject();
            EventData.Identity identity = event.data().identity();
            if (id != null && identity != null) {
                found.put(id, identity);
            }
        }
        present.forEach(one -> found.remove(one.id()));
        if (found.isEmpty()) {
            return List.of();
        }
        Set<String> stillHere =
                authServer.describe(new AuthAdminClient.SubjectIds(List.copyOf(found.keySet()))).stream()
                        .map(AuthAdminClient.DescribedSubject::id)
                        .collect(Collectors.toSet());
        // Someone may have changed their address before they left.
        Set<String> leftWithIt = audit.lastNamed(new AuditClient.Ids(List.copyOf(found.keySet()), List.of())).stream()
                .map(CloudEvent::data)
                .filter(last -> last.identity() != null
                        && text.equalsIgnoreCase(last.identity().verifiedEmail()))
                .map(EventData::subject)
                .collect(Collectors.toSet());
        List<Identified> former = new ArrayList<>();
        found.forEach((id, identity) -> {
            String name = NameDirectory.removed(identity).name();
            boolean offboarded = !stillHere.contains(id);
            if (text.equalsIgnoreCase(identity.verifiedEmail())) {
                former.add(new Identified(
                        id,
                        name,
                        offboarded && present.isEmpty() && leftWithIt.contains(id) ? Basis.CERTAIN : Basis.FORMER));
            } else if (offboarded) {
                former.add(new Identified(id, name, Basis.CLAIMED));
            }
        });
        return former;
    }

    private static String quoted(String text) {
        return '"' + SafeText.singleLine(text, 100) + '"';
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
    public Permissions permissions(AuthAdminClient.ShownSubject subject, Optional<String> name) {
        List<String> groups = subject.groups();
        boolean suspended = authServer.suspensions().stream()
                .anyMatch(
                        one -> one.kind() == Suspension.Kind.SUBJECT && one.id().equals(subject.id()));
        Catalog all = catalog.read();
        Set<String> stopped = all.connections().stream()
                .filter(Connection::suspended)
                .map(Connection::name)
                .collect(Collectors.toSet());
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
                            Function<String, Optional<String>> suspension = connection -> Optional.ofNullable(
                                    suspended
                                            ? "They are suspended"
                                            : route.suspended()
                                                    ? "The route is suspended"
                                                    : stopped.contains(connection)
                                                            ? "The connection is suspended"
                                                            : null);
                            return new OnRoute(
                                    route.slug(),
                                    route.connections().stream()
                                            .filter(globs::allowsAnythingOn)
                                            .filter(connection ->
                                                    suspension.apply(connection).isEmpty())
                                            .toList(),
                                    route.connections().stream()
                                            .flatMap(connection -> tools.getOrDefault(connection, List.of()).stream()
                                                    .map(tool -> suspension
                                                            .apply(connection)
                                                            .map(why -> new Decision(tool.qualified(), false, why))
                                                            .orElseGet(() -> decide(globs, tool))))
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

package dev.keyway.auth;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.testkit.Database;
import dev.keyway.testkit.Servers;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.configuration.FluentConfiguration;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Grants and consents that were stored without origins and redirect URIs get them, so that nobody is asked again. */
class BoundGrantsMigrationTest {
    private static final Database DATABASE = Servers.shared().database("bound_grants");

    @BeforeAll
    static void migrateWhatWasStored() {
        Servers.shared().database("postgres").sql("CREATE DATABASE bound_grants");
        FluentConfiguration flyway = Flyway.configure()
                .dataSource(DATABASE.url(), DATABASE.username(), DATABASE.password())
                .locations("classpath:db/auth-server");
        flyway.target("2").load().migrate();
        DATABASE.sql("""
                INSERT INTO subject (id, issuer, sub, name, groups) VALUES ('person', 'idp', 'sub', '', '{}');
                INSERT INTO client (id, source, name, redirect_uris, created_at) VALUES
                    ('registered', 'DCR', '', '{app:one,app:two}', now()), ('described', 'CIMD', '', '{app:used,app:added}', now());
                INSERT INTO access_grant (id, subject, client, route, connection, created_at, expires_at) VALUES
                    (gen_random_uuid(), 'person', 'registered', 'all', 'a b', now(), now()),
                    (gen_random_uuid(), 'person', 'described', 'all', 'a', now(), now()),
                    (gen_random_uuid(), 'person', 'registered', 'forgotten', 'a', now(), now()),
                    (gen_random_uuid(), 'person', 'registered', 'unasked', NULL, now(), now());
                INSERT INTO code SELECT client, id, 'app:used', '', true, now() FROM access_grant WHERE route = 'all';
                INSERT INTO consent VALUES
                    ('person', 'registered', 'all', 'a https://a.example'), ('person', 'registered', 'all', 'b https://b.example'),
                    ('person', 'registered', 'all', 'later https://c.example'), ('person', 'described', 'all', 'a https://old.example'),
                    ('person', 'described', 'idle', 'a https://a.example'), ('person', 'registered', 'unasked', 'a https://a.example')""");
        flyway.target("latest").load().migrate();
    }

    @Test
    void aGrantGetsTheOriginsThatItsPersonWasShown() {
        assertThat(
                        DATABASE.sql(
                                "SELECT concat_ws(' ', client, route, upstream) FROM access_grant LEFT JOIN unnest(upstreams) AS upstream ON true"))
                .containsExactlyInAnyOrder(
                        "registered all a https://a.example",
                        "registered all b https://b.example",
                        "described all a https://old.example",
                        "registered forgotten",
                        "registered unasked");
    }

    @Test
    void aConsentCoversTheClientsRedirectUrisButOfADocumentOnlyThoseThatWereUsed() {
        assertThat(DATABASE.sql("SELECT DISTINCT concat_ws(' ', client, route, redirect_uris) FROM consent"))
                .containsExactlyInAnyOrder(
                        "registered all {app:one,app:two}",
                        "registered unasked {app:one,app:two}",
                        "described all {app:used}",
                        "described idle {app:used,app:added}");
    }
}

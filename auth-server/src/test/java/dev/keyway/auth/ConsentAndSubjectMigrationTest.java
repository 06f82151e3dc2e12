package dev.keyway.auth;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestServers;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.configuration.FluentConfiguration;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Consents that were stored without redirect URIs get them, so that nobody is asked again. */
class ConsentAndSubjectMigrationTest {
    private static final TestDatabase DATABASE = TestServers.shared().database("bound_grants");

    @BeforeAll
    static void migrateWhatWasStored() {
        TestServers.shared().database("postgres").sql("CREATE DATABASE bound_grants");
        FluentConfiguration flyway = Flyway.configure()
                .dataSource(DATABASE.url(), DATABASE.username(), DATABASE.password())
                .locations("classpath:db/auth-server");
        flyway.target("2").load().migrate();
        DATABASE.sql("""
                INSERT INTO subject (id, issuer, sub, name, groups, check_at) VALUES
                    ('person', 'idp', 'sub', '', '{}', now()), ('asserted', 'idp', 'other', '', '{}', DEFAULT);
                INSERT INTO client (id, source, name, redirect_uris, created_at) VALUES
                    ('registered', 'DCR', '', '{app:one,app:two}', now()), ('described', 'CIMD', '', '{app:used,app:added}', now());
                INSERT INTO access_grant (id, subject, client, route, connection, created_at, expires_at) VALUES
                    (gen_random_uuid(), 'person', 'registered', 'all', 'a b', now(), now()),
                    (gen_random_uuid(), 'person', 'described', 'all', 'a', now(), now());
                INSERT INTO code SELECT client, id, 'app:used', '', true, now() FROM access_grant WHERE route = 'all';
                INSERT INTO consent VALUES
                    ('person', 'registered', 'all', 'a https://a.example'), ('person', 'registered', 'all', 'b https://b.example'),
                    ('person', 'described', 'all', 'a https://a.example'), ('person', 'described', 'idle', 'a https://a.example')""");
        flyway.target("latest").load().migrate();
    }

    @Test
    void onlyThoseWhoHaveSignedInLendTheirGroupsToAnIdJag() {
        assertThat(DATABASE.sql("SELECT id FROM subject WHERE groups_from_sign_in"))
                .containsExactly("person");
    }

    @Test
    void aConsentCoversTheClientsRedirectUrisButOfADocumentOnlyThoseThatWereUsed() {
        assertThat(DATABASE.sql("SELECT DISTINCT concat_ws(' ', client, route, redirect_uris) FROM consent"))
                .containsExactlyInAnyOrder(
                        "registered all {app:one,app:two}",
                        "described all {app:used}",
                        "described idle {app:used,app:added}");
    }
}

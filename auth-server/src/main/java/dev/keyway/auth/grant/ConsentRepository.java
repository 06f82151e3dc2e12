package dev.keyway.auth.grant;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.MappedProperty;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.DataType;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;

/** What each subject has allowed each client on each route: one row for each upstream that they were shown. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface ConsentRepository extends GenericRepository<ConsentRepository.Row, String> {
    /** The redirect URIs are the last 20 that they were shown with it. */
    @MappedEntity("consent")
    record Row(
            @Id String subject,
            String client,
            String route,
            String upstream,
            @Nullable Instant routeCreatedAt,
            @MappedProperty(type = DataType.STRING_ARRAY) List<String> redirectUris) {}

    /** It replaces what was allowed on an earlier route of the same slug. */
    @Query("""
            INSERT INTO consent (subject, client, route, upstream, route_created_at, redirect_uris)
            VALUES (:subject, :client, :route, :upstream, :routeCreatedAt, ARRAY[CAST(:redirectUri AS text)])
            ON CONFLICT (subject, client, route, upstream) DO UPDATE SET route_created_at = excluded.route_created_at,
                redirect_uris = CASE WHEN consent.route_created_at IS DISTINCT FROM excluded.route_created_at THEN excluded.redirect_uris
                    ELSE excluded.redirect_uris || ARRAY(SELECT unnest(array_remove(consent.redirect_uris, excluded.redirect_uris[1])) LIMIT 19) END""")
    void remember(
            String subject,
            String client,
            String route,
            String upstream,
            @Nullable Instant routeCreatedAt,
            String redirectUri);

    List<Row> findBySubject(String subject);

    List<Row> findBySubjectAndClient(String subject, String client);

    List<Row> findBySubjectAndClientAndRoute(String subject, String client, String route);

    void deleteBySubjectAndClientAndRoute(String subject, String client, String route);
}

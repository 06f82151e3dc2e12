package dev.keyway.standalone.project;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Glob;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.standalone.support.SourceTree;
import io.micronaut.http.annotation.Controller;
import io.micronaut.security.annotation.Secured;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The rules of docs/architecture.md that the compiler does not hold. */
class ArchitectureTest {
    private static final List<String> SERVICES = List.of("auth", "connector", "vault", "proxy", "admin", "audit");
    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .withImportOption(location -> !location.contains("$Definition")
                    && !location.contains("$Introspection")
                    && !location.contains("testkit"))
            .importPackages("dev.keyway");

    static List<String> services() {
        return SERVICES;
    }

    @ParameterizedTest
    @MethodSource("services")
    void nothingDependsOnAService(String service) {
        String own = "dev.keyway." + service + "..";
        assertThat(PRODUCT)
                .as("the rule has classes to hold")
                .anyMatch(type -> type.getPackageName().equals("dev.keyway." + service));
        noClasses()
                .that()
                .resideOutsideOfPackage(own)
                .should()
                .dependOnClassesThat()
                .resideInAPackage(own)
                .check(PRODUCT);
    }

    @ParameterizedTest
    @MethodSource("services")
    void aServiceUsesOnlyContractsAndRuntime(String service) {
        noClasses()
                .that()
                .resideInAPackage("dev.keyway." + service + "..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("dev.keyway.embedded..", "dev.keyway.samples..", "dev.keyway.standalone..")
                .check(PRODUCT);
    }

    @Test
    void noPackagesFormACycle() {
        SlicesRuleDefinition.slices()
                .matching("dev.keyway.(**)")
                .should()
                .beFreeOfCycles()
                .check(PRODUCT);
    }

    @Test
    void eachPackageSaysWhatItIsFor() {
        assertThat(SourceTree.javaFiles("main").stream().map(Path::getParent).distinct())
                .isNotEmpty()
                .allMatch(folder -> Files.exists(folder.resolve("package-info.java")));
    }

    @Test
    void noTwoClassesShareAName() {
        assertThat(SourceTree.javaFiles("main").stream()
                        .map(file -> file.getFileName().toString())
                        .filter(name -> !name.equals("package-info.java")))
                .doesNotHaveDuplicates();
    }

    @Test
    void contractsStandAlone() {
        noClasses()
                .that()
                .resideInAPackage("dev.keyway.contracts..")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("dev.keyway.runtime..")
                .check(PRODUCT);
    }

    @Test
    void theProxyHasNoDatabaseAndNoWayToTheVault() {
        noClasses()
                .that()
                .resideInAPackage("dev.keyway.proxy..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "java.sql..", "io.micronaut.data..", "dev.keyway.database..", "dev.keyway.*.vault..")
                .check(PRODUCT);
    }

    @Test
    void onlyThePipelineReachesTheRelayAndTheBridge() {
        for (String path : List.of("dev.keyway.proxy.relay", "dev.keyway.proxy.bridge")) {
            // An admin's check of a connection is no client's call.
            noClasses()
                    .that()
                    .resideOutsideOfPackages(path, "dev.keyway.proxy.pipeline")
                    .and()
                    .haveSimpleNameNotEndingWith("ConnectionTestController")
                    .should()
                    .dependOnClassesThat()
                    .resideInAPackage(path)
                    .check(PRODUCT);
        }
    }

    @Test
    void onlyThePipelineAndTheChainCanCallAMessageFiltered() {
        noClasses()
                .that()
                .resideOutsideOfPackages("dev.keyway.proxy.pipeline", "dev.keyway.proxy.policy")
                .should()
                .callConstructorWhere(DescribedPredicate.describe(
                        "a filtered call or request is made",
                        call -> call.getTargetOwner().getSimpleName().matches("Filtered(Call|Request)|FilterChain")))
                .check(PRODUCT);
    }

    @Test
    void theRelayAndTheBridgeKnowNoFilterAndNoGlob() {
        noClasses()
                .that()
                .resideInAnyPackage("dev.keyway.proxy.relay", "dev.keyway.proxy.bridge")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("dev.keyway.proxy.policy.filter", "dev.keyway.proxy.policy.rule")
                .orShould()
                .dependOnClassesThat()
                .belongToAnyOf(CallFilter.class, AccessGlobs.class, Persona.class, Rule.class, Glob.class)
                .orShould()
                .callMethod(RouteView.class, "isConsentedTo", Connection.class)
                .orShould()
                .callMethod(RouteView.class, "of", CatalogCache.class, Route.class, ActiveToken.class)
                .check(PRODUCT);
    }

    @Test
    void noEventCanHoldASecret() {
        noClasses()
                .that()
                .resideInAPackage("dev.keyway.contracts.event..")
                .should()
                .dependOnClassesThat()
                .areAssignableTo(Secret.class)
                .check(PRODUCT);
    }

    @Test
    void everyControllerListsItsCallers() {
        classes()
                .that()
                .areAnnotatedWith(Controller.class)
                .should()
                .beAnnotatedWith(Secured.class)
                .check(PRODUCT);
    }

    @Test
    void timeComesFromAClock() {
        noClasses()
                .should()
                .callMethod(Instant.class, "now")
                .orShould()
                .callMethod(System.class, "currentTimeMillis")
                .check(PRODUCT);
    }

    @Test
    void urlsFromOutsideHaveNoWayPastTheGuardedFetcher() {
        // The command line calls only the Keyway that its user names.
        noClasses()
                .that()
                .resideOutsideOfPackages("dev.keyway.common.fetch..", "dev.keyway.standalone.cli..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "java.net.http..",
                        "org.apache.hc.client5.http.impl.classic..",
                        "com.nimbusds.oauth2.sdk.http..")
                .orShould()
                .dependOnClassesThat()
                .areAssignableTo(URL.class)
                .check(PRODUCT);
    }
}

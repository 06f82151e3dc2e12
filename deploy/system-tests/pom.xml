<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.keyway</groupId>
    <artifactId>keyway</artifactId>
    <version>0.1.0-SNAPSHOT</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>keyway-system-tests</artifactId>
  <name>keyway-system-tests</name>
  <description>Black-box tests of the keyway command with outside clients, servers and a browser.</description>

  <properties>
    <system.forks>2</system.forks>
  </properties>

  <dependencies>
    <!-- Orders the build. The tests reach the product as a process only. -->
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-standalone</artifactId>
      <scope>test</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-testkit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.microsoft.playwright</groupId>
      <artifactId>playwright</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.fasterxml.jackson.dataformat</groupId>
      <artifactId>jackson-dataformat-yaml</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.opentelemetry.proto</groupId>
      <artifactId>opentelemetry-proto</artifactId>
      <version>1.8.0-alpha</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <!-- Its manifest would put a second copy of each library on the class path. -->
          <classpathDependencyExcludes>dev.keyway:keyway-standalone</classpathDependencyExcludes>
          <forkCount>${system.forks}</forkCount>
          <systemPropertyVariables>
            <keyway.root>${maven.multiModuleProjectDirectory}</keyway.root>
            <keyway.fork>${surefire.forkNumber}</keyway.fork>
          </systemPropertyVariables>
          <environmentVariables>
            <PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD>1</PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD>
          </environmentVariables>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>slow</id>
      <properties>
        <!-- Some of these suites time out processes that they have frozen, and need the machine to themselves. -->
        <system.forks>1</system.forks>
        <keycloak.version>26.7.3</keycloak.version>
      </properties>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <id>libraries</id>
                <phase>none</phase>
              </execution>
              <execution>
                <id>keycloak</id>
                <phase>pre-integration-test</phase>
                <goals>
                  <goal>unpack</goal>
                </goals>
                <configuration>
                  <artifactItems>
                    <artifactItem>
                      <groupId>org.keycloak</groupId>
                      <artifactId>keycloak-quarkus-dist</artifactId>
                      <version>${keycloak.version}</version>
                      <type>tar.gz</type>
                      <outputDirectory>${project.build.directory}</outputDirectory>
                    </artifactItem>
                  </artifactItems>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <configuration>
              <includes>
                <include>**/*Suite.java</include>
              </includes>
              <failIfNoTests>true</failIfNoTests>
              <systemPropertyVariables>
                <keycloak.home>${project.build.directory}/keycloak-${keycloak.version}</keycloak.home>
              </systemPropertyVariables>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>

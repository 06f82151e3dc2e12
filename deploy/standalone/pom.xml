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

  <artifactId>keyway-standalone</artifactId>
  <name>keyway-standalone</name>
  <description>The keyway command: all services in one JVM, embedded infrastructure, the demo.</description>

  <properties>
    <exec.mainClass>dev.keyway.standalone.Keyway</exec.mainClass>
    <sbom.skip>false</sbom.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-contracts</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-database</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-token-vault</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-auth-server</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-upstream-connector</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-proxy</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-admin-api</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-audit-service</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-embedded</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-samples</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keyway</groupId>
      <artifactId>keyway-testkit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.networknt</groupId>
      <artifactId>json-schema-validator</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- These tests start the whole stack, so they run in mvn verify and not in mvn test. Each JVM has a stack of its own. -->
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <forkCount>2</forkCount>
        </configuration>
        <executions>
          <execution>
            <id>default-test</id>
            <phase>integration-test</phase>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-assembly-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>

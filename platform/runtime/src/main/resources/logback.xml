<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder class="ch.qos.logback.core.encoder.LayoutWrappingEncoder">
      <layout class="dev.keyway.runtime.log.LogLayout">
        <format>${KEYWAY_LOG_FORMAT:-text}</format>
      </layout>
    </encoder>
  </appender>

  <!-- KEYWAY_LOG raises Keyway's own detail only: the libraries' debug logs hold tokens. -->
  <logger name="dev.keyway" level="${KEYWAY_LOG:-info}"/>
  <logger name="org.apache.kafka" level="error"/>
  <logger name="kafka" level="error"/>
  <logger name="state.change.logger" level="error"/>
  <logger name="org.flywaydb" level="error"/>
  <logger name="com.zaxxer.hikari" level="error"/>

  <root level="warn">
    <appender-ref ref="console"/>
  </root>
</configuration>

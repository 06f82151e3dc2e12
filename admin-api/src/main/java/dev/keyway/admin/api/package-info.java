/** What the admin API's controllers share: paging, request bodies, and their OpenAPI annotation. */
package dev.keyway.admin.api;

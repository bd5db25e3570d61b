// The last step of Dynamic Registration. The message holds no secret, and the LMS's page may be on any of its origins.
(window.opener ?? window.parent).postMessage({ subject: "org.imsglobal.lti.close" }, "*");

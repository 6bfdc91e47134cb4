CREATE TABLE public.bases (
    id integer NOT NULL,
    name text NOT NULL
);
CREATE SEQUENCE public.bases_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.bases_id_seq OWNED BY public.bases.id;
CREATE TABLE public.contents (
    hash text NOT NULL,
    deflated bytea NOT NULL
);
CREATE TABLE public.definitions (
    hash text NOT NULL,
    written text NOT NULL,
    lowered text NOT NULL
);
CREATE TABLE public.git_commits (
    base_id integer NOT NULL,
    hash text NOT NULL,
    version integer
);
CREATE TABLE public.namespaces (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    name text NOT NULL,
    parent text NOT NULL
);
CREATE SEQUENCE public.namespaces_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.namespaces_id_seq OWNED BY public.namespaces.id;
CREATE TABLE public.replacements (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    "position" integer NOT NULL,
    target text NOT NULL,
    kind text NOT NULL,
    priority double precision NOT NULL,
    only_in text NOT NULL,
    except_in text NOT NULL
);
CREATE SEQUENCE public.replacements_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.replacements_id_seq OWNED BY public.replacements.id;
CREATE TABLE public.result_reads (
    reads_hash text NOT NULL,
    rule text NOT NULL
);
CREATE TABLE public.results (
    situation_id integer NOT NULL,
    rule text NOT NULL,
    version integer NOT NULL,
    status text NOT NULL,
    number double precision,
    text text,
    unit text,
    outcome text NOT NULL,
    inputs_hash text NOT NULL,
    reads_hash text NOT NULL
);
CREATE TABLE public.rule_metadata (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    key text NOT NULL,
    value text NOT NULL
);
CREATE SEQUENCE public.rule_metadata_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rule_metadata_id_seq OWNED BY public.rule_metadata.id;
CREATE TABLE public.rule_references (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    aspect text NOT NULL,
    target text NOT NULL,
    target_aspect text NOT NULL,
    kind text NOT NULL,
    line_offset integer NOT NULL
);
CREATE SEQUENCE public.rule_references_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rule_references_id_seq OWNED BY public.rule_references.id;
CREATE TABLE public.rules (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    name text NOT NULL,
    namespace text NOT NULL,
    title text NOT NULL,
    type text,
    private boolean NOT NULL,
    file text NOT NULL,
    line integer NOT NULL,
    logic_hash text NOT NULL,
    definition_hash text NOT NULL
);
CREATE SEQUENCE public.rules_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rules_id_seq OWNED BY public.rules.id;
CREATE TABLE public.rulestore_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.situation_migrations (
    id integer NOT NULL,
    situation_id integer NOT NULL,
    version integer NOT NULL,
    instructions_hash text NOT NULL,
    answers_before text NOT NULL,
    rules_before text NOT NULL
);
CREATE SEQUENCE public.situation_migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.situation_migrations_id_seq OWNED BY public.situation_migrations.id;
CREATE TABLE public.situations (
    id integer NOT NULL,
    base_id integer NOT NULL,
    name text NOT NULL,
    answers text NOT NULL,
    rules text NOT NULL,
    today date NOT NULL,
    version integer DEFAULT 0 NOT NULL
);
CREATE SEQUENCE public.situations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.situations_id_seq OWNED BY public.situations.id;
CREATE TABLE public.source_files (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    path text NOT NULL,
    "position" integer,
    content_hash text NOT NULL
);
CREATE SEQUENCE public.source_files_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.source_files_id_seq OWNED BY public.source_files.id;
CREATE TABLE public.tags (
    base_id integer NOT NULL,
    name text NOT NULL,
    version integer NOT NULL
);
CREATE TABLE public.versions (
    base_id integer NOT NULL,
    number integer NOT NULL,
    created_at timestamp without time zone NOT NULL,
    message text NOT NULL,
    dialect text NOT NULL,
    allows_cycles boolean NOT NULL,
    git_commit text,
    rule_count integer NOT NULL,
    sources_hash text NOT NULL,
    importer_format integer NOT NULL,
    measures text NOT NULL,
    reading text DEFAULT '{}'::text NOT NULL
);
ALTER TABLE ONLY public.bases ALTER COLUMN id SET DEFAULT nextval('public.bases_id_seq'::regclass);
ALTER TABLE ONLY public.namespaces ALTER COLUMN id SET DEFAULT nextval('public.namespaces_id_seq'::regclass);
ALTER TABLE ONLY public.replacements ALTER COLUMN id SET DEFAULT nextval('public.replacements_id_seq'::regclass);
ALTER TABLE ONLY public.rule_metadata ALTER COLUMN id SET DEFAULT nextval('public.rule_metadata_id_seq'::regclass);
ALTER TABLE ONLY public.rule_references ALTER COLUMN id SET DEFAULT nextval('public.rule_references_id_seq'::regclass);
ALTER TABLE ONLY public.rules ALTER COLUMN id SET DEFAULT nextval('public.rules_id_seq'::regclass);
ALTER TABLE ONLY public.situation_migrations ALTER COLUMN id SET DEFAULT nextval('public.situation_migrations_id_seq'::regclass);
ALTER TABLE ONLY public.situations ALTER COLUMN id SET DEFAULT nextval('public.situations_id_seq'::regclass);
ALTER TABLE ONLY public.source_files ALTER COLUMN id SET DEFAULT nextval('public.source_files_id_seq'::regclass);
INSERT INTO public.bases VALUES (1, 'default');
INSERT INTO public.contents VALUES ('880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6', '\x789c6d8d4d0ac2401483f73d4518900151fcdb0d781271f1c4411ecc1f7d6db1966ebc8de02dbc8927d152a40cb80bc99724516bd0d581abd7c3e07d7fae7c64e90be19b350550078b1445f8c46e640e4a8b27e7b45a40696fcf5cfb513b2a2f56ab6351d175ece6ab5faba192a9e218640080253a610335dc618f69995c2cc520518b3936eb59ff179fde337e9bf121865fb01b820f1fde4c6b');
INSERT INTO public.contents VALUES ('4d97d48e1efc841d445e440485346181edcc90075f3b47ea5263fed79e7f56cd', '\x789c8b8e8e36d4b1d0318fd58936d031d33105d2263ac63a46b1400608c502008d670895');
INSERT INTO public.contents VALUES ('6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b', '\x789c2b4f4c4fb552a82ecdcb2c39bcd24ae151d31afddcfccce25aaee2ccaa542b2e0585d2bc548582fce2e2cca4cc1c889a6825f5dcd494ccd25c75251d0525f59cc4a2f4540833a314c48ae5ca492dab84e84535152854965894995892999f570c52a0a0a0ab505d9c69a5a004b24ec15601c9e4c49cfca2622b8572a00315b4140c0d546bb16a805b8faade08457d5e7e1e5cc6182403006f694dc8');
INSERT INTO public.contents VALUES ('fe4db65ba75691664974fb599e48e70f3483488bda16732f74c99e8cf96840b0', '\x789c8b8e8e36d131d6318ad58936d031d33105d2863a163ae6b1400608c502008cf70895');
INSERT INTO public.contents VALUES ('a412701998ac7b8ebd6cca8b5e9a5d87f9b781cda404295fe210999dde8dfc38', '\x789cab56ca4ead2c0ec9f7cd4c2f4a2c4955b2aa562a48ac54b2522a4f4c4f55d2512a49ac00727252cb2a956a7594ca12734a53515517675641e8dcc49c1ca0d2dcd494ccd25ca04e2803a839b10868546d6d2d00e8012527');
INSERT INTO public.definitions VALUES ('e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601', '{"unité":"€/mois"}', '["pay",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["pay","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10', '{"une possibilité":["''small''","''medium''","''large''"]}', '["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["small",null],1,"''small''"],["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"]],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85', '{"unité":"€/mois","variations":[{"si":"size = ''small''","alors":"pay * 10%"},{"si":"size = ''medium''","alors":"pay * 20%"},{"sinon":"pay * 30%"}]}', '["tax",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["small",null],0,"''small''"]],["="],3,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],4,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"pay",0,"pay"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["tax","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819', '{"unité":"€/mois"}', '["wage",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["wage","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04', '{"une possibilité":["''medium''","''large''","''huge''"]}', '["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"],["constant",[],["huge",null],1,"''huge''"]],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4', '{"unité":"€/mois","variations":[{"si":"size = ''medium''","alors":"wage * 10%"},{"si":"size = ''large''","alors":"wage * 20%"},{"sinon":"wage * 30%"}]}', '["levy",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],3,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["large",null],0,"''large''"]],["="],4,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"wage",0,"wage"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["levy","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.git_commits VALUES (1, 'ed5919e95a7d513cd19575dd3d94212ed0adfe40', 1);
INSERT INTO public.git_commits VALUES (1, '97c55337a7462467550a7725a43df78d9274b469', NULL);
INSERT INTO public.git_commits VALUES (1, 'd1f5f9878240de9cb5cc38ec2f15866874d05a75', 2);
INSERT INTO public.result_reads VALUES ('e684a86b1d1cb401b1c3ea5cecf51a66', 'tax');
INSERT INTO public.result_reads VALUES ('e684a86b1d1cb401b1c3ea5cecf51a66', 'size');
INSERT INTO public.result_reads VALUES ('e684a86b1d1cb401b1c3ea5cecf51a66', 'pay');
INSERT INTO public.result_reads VALUES ('cf5670f7ac12d9d420a98a0b8c8c8653', 'levy');
INSERT INTO public.result_reads VALUES ('cf5670f7ac12d9d420a98a0b8c8c8653', 'size');
INSERT INTO public.result_reads VALUES ('cf5670f7ac12d9d420a98a0b8c8c8653', 'wage');
INSERT INTO public.results VALUES (1, 'tax', 1, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'b458b4be5ba79e110f85a910a006fa5302a7db9db310202a7ac3425bcfc8334e', 'e684a86b1d1cb401b1c3ea5cecf51a66');
INSERT INTO public.results VALUES (1, 'levy', 2, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'e647a7fecb4a31e2ab31195f93b6cfd1a17b65490b6a81e2199dda80a104fdf9', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (2, 'levy', 2, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'e647a7fecb4a31e2ab31195f93b6cfd1a17b65490b6a81e2199dda80a104fdf9', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.rule_references VALUES (1, 1, 1, 2, 'tax', 'value', 'size', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (2, 1, 1, 2, 'tax', 'value', 'pay', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (3, 1, 2, NULL, 'levy', 'value', 'size', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (4, 1, 2, NULL, 'levy', 'value', 'wage', 'value', 'reference', 3);
INSERT INTO public.rules VALUES (1, 1, 1, 2, 'pay', '', 'Pay', 'number', false, 'r.yaml', 1, 'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84', 'e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO public.rules VALUES (2, 1, 1, 2, 'size', '', 'Size', 'string', false, 'r.yaml', 2, '26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47', 'd92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO public.rules VALUES (3, 1, 1, 2, 'tax', '', 'Tax', 'number', false, 'r.yaml', 4, '0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6', 'a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO public.rules VALUES (4, 1, 2, NULL, 'wage', '', 'Wage', 'number', false, 'r.yaml', 1, 'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84', '51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819');
INSERT INTO public.rules VALUES (5, 1, 2, NULL, 'size', '', 'Size', 'string', false, 'r.yaml', 2, '0b9fdb597c5d7ccba8b6a8e35c15e9ba0c000326634d286cae1791cc4fa565a4', '9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04');
INSERT INTO public.rules VALUES (6, 1, 2, NULL, 'levy', '', 'Levy', 'number', false, 'r.yaml', 4, '75729a2f75e2f4baa4fe7bb57ee96ce3c532127d6df15cf4d56ba4cc68fe8056', '94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4');
INSERT INTO public.rulestore_version VALUES ('0004');
INSERT INTO public.situation_migrations VALUES (1, 1, 2, 'a412701998ac7b8ebd6cca8b5e9a5d87f9b781cda404295fe210999dde8dfc38', '{"pay":"100","size":"''small''"}', '["tax"]');
INSERT INTO public.situations VALUES (1, 1, 'one', '{"wage":"100","size":"''medium''"}', '["levy"]', '2026-06-15', 1);
INSERT INTO public.situations VALUES (2, 1, 'later', '{"wage":"100","size":"''medium''"}', '["levy"]', '2026-06-15', 2);
INSERT INTO public.source_files VALUES (1, 1, 1, 2, 'r.yaml', 0, '880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO public.source_files VALUES (2, 1, 2, NULL, 'r.yaml', 0, '6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b');
INSERT INTO public.tags VALUES (1, 'v2', 2);
INSERT INTO public.versions VALUES (1, 1, '2024-01-01 12:00:00', 'First', '1', false, 'ed5919e95a7d513cd19575dd3d94212ed0adfe40', 3, '55f29eb31d5bc7ada91fb129bdb692c5e323b6ff2bd9c56eeaadbdadd2d2e3ca', 2, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"origin":{"paths":["r.yaml"],"ignore":[],"dialect":null},"schedule":"4d97d48e1efc841d445e440485346181edcc90075f3b47ea5263fed79e7f56cd"}');
INSERT INTO public.versions VALUES (1, 2, '2024-03-01 12:00:00', 'Second', '1', false, 'd1f5f9878240de9cb5cc38ec2f15866874d05a75', 3, '9796958f53fe852bbce95b8df5a6faba595689d1ce1606e81aa015211e0e03d0', 2, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"origin":{"paths":["r.yaml"],"ignore":[],"dialect":null},"schedule":"fe4db65ba75691664974fb599e48e70f3483488bda16732f74c99e8cf96840b0"}');
SELECT pg_catalog.setval('public.bases_id_seq', 1, true);
SELECT pg_catalog.setval('public.namespaces_id_seq', 1, false);
SELECT pg_catalog.setval('public.replacements_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_metadata_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_references_id_seq', 4, true);
SELECT pg_catalog.setval('public.rules_id_seq', 6, true);
SELECT pg_catalog.setval('public.situation_migrations_id_seq', 1, true);
SELECT pg_catalog.setval('public.situations_id_seq', 2, true);
SELECT pg_catalog.setval('public.source_files_id_seq', 2, true);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_name_key UNIQUE (name);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.contents
    ADD CONSTRAINT contents_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.git_commits
    ADD CONSTRAINT git_commits_pkey PRIMARY KEY (base_id, hash);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.result_reads
    ADD CONSTRAINT result_reads_pkey PRIMARY KEY (reads_hash, rule);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_pkey PRIMARY KEY (situation_id, rule, version);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rulestore_version
    ADD CONSTRAINT rulestore_version_pkey PRIMARY KEY (version_num);
ALTER TABLE ONLY public.situation_migrations
    ADD CONSTRAINT situation_migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_name_key UNIQUE (base_id, name);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_pkey PRIMARY KEY (base_id, name);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_pkey PRIMARY KEY (base_id, number);
CREATE INDEX ix_rules_name ON public.rules USING btree (base_id, name);
ALTER TABLE ONLY public.git_commits
    ADD CONSTRAINT git_commits_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_situation_id_fkey FOREIGN KEY (situation_id) REFERENCES public.situations(id);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_definition_hash_fkey FOREIGN KEY (definition_hash) REFERENCES public.definitions(hash);
ALTER TABLE ONLY public.situation_migrations
    ADD CONSTRAINT situation_migrations_instructions_hash_fkey FOREIGN KEY (instructions_hash) REFERENCES public.contents(hash);
ALTER TABLE ONLY public.situation_migrations
    ADD CONSTRAINT situation_migrations_situation_id_fkey FOREIGN KEY (situation_id) REFERENCES public.situations(id);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_content_hash_fkey FOREIGN KEY (content_hash) REFERENCES public.contents(hash);
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_base_id_version_fkey FOREIGN KEY (base_id, version) REFERENCES public.versions(base_id, number);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
